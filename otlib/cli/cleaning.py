"""`otlib clean`: write a recording without some of its sources."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.api.console import collected_warnings
from otlib.cli.console import say, warn
from otlib.ica.artefacts import KINDS
from otlib.io.output import FORMAT_VERSION, restore_result, whole_files
from otlib.io.recordings.kinds import ENDINGS, WRITABLE_EEG, Kind, header_of, kind_of
from otlib.io.rewriting.change import Removal
from otlib.io.rewriting.eeg import rewrite_eeg
from otlib.io.rewriting.signals import rewrite_array, rewrite_sound
from otlib.io.rewriting.tables import rewrite_table, written_ending
from otlib.io.rewriting.verify import NotHeldError
from otlib.tables.messages import listing, naming, quote
from otlib.tables.request import Request

_READING = "missing", "header_row", "row_names", "separator", "decimal", "encoding", "sheet"
_SAFEST = {"eeg": ".fif", "sound": ".wav"}


def run(files: tuple[Path, ...], result: Path, remove: list[str], out: Path, force: bool) -> None:
    kind = kind_of(files)
    _check_ending(kind, files[0], out)
    restore_result(result)
    with naming(result):
        record, mixing, unmixing = _read_result(result)
        chosen = chosen_sources(remove, record["sources"])
    channels, settings = record["input"]["columns"], record["settings"]
    means = np.array([record["means"][name] for name in channels])
    removal = Removal(channels, means, unmixing[chosen], mixing[:, chosen])
    suggested = {source.get("artefact") for source in record["sources"]}
    if absent := [kind for kind in KINDS if kind in remove and kind not in suggested]:
        lacking = f"The result suggests no {' or '.join(absent)} source to remove."
        if chosen:
            removal.notes.append(lacking)
        else:
            warn([f"{lacking} Nothing is removed, so look at its report for a source's number."])
    if (fitted := record["input"]["files"]) != [path.name for path in files]:
        removal.notes.append(
            f"The sources were fitted to {listing(fitted) or 'a frame'}, and applied here. They "
            "suit it only if it is of the same subject, with the sensors in the same places."
        )
    if settings["highpass"]:
        removal.notes.append(f"--highpass served only the fit: {out.name} is not filtered.")

    # A result that does not mention the codes for missing values fitted them as numbers.
    reading = {key: settings.get(key) for key in _READING}
    reading |= {key: settings[key] for key in ("not_missing", "keep_totals") if key in settings}
    request = Request(**reading, keep_codes=settings.get("keep_codes", True))
    kept = [
        *files,
        header_of(files[0]),
        *(result / name for name in [*record["files"], "result.json"]),
    ]
    with collected_warnings() as read_warnings, whole_files(out, kept, force) as draft:
        try:
            _rewrite(kind, files, draft, removal, request)
        except (NotHeldError, UnicodeEncodeError) as error:
            safest = _SAFEST.get(kind)
            cure = f" Write a {safest} file." if safest and safest not in out.suffixes else ""
            raise ValueError(f"{out} was not written: {error}.{cure}") from error
    say(removal.notes)
    warn(read_warnings)
    names = [record["sources"][k]["name"] for k in chosen]
    say([f"Wrote {out} without {listing(names)}." if names else f"Wrote {out} with all sources."])


def _rewrite(
    kind: Kind, files: tuple[Path, ...], draft: Path, removal: Removal, request: Request
) -> None:
    """Each writer reads its draft back, and compares it with what was meant."""
    if kind == "sound":
        rewrite_sound(files, draft, removal)
        return
    with naming(files[0]):
        if kind == "eeg":
            rewrite_eeg(files[0], draft, removal)
        else:
            (rewrite_array if kind == "array" else rewrite_table)(files[0], draft, removal, request)


def _check_ending(kind: Kind, path: Path, out: Path) -> None:
    endings = {"eeg": WRITABLE_EEG, "sound": ENDINGS["sound"]}.get(kind, (".npy",))
    if kind == "table":
        with naming(path):
            endings = (written_ending(path).lower(),)
    if not out.name.lower().endswith(endings):
        raise ValueError(f"{out}: for this input, --out must end in {' or '.join(endings)}.")


def _read_result(folder: Path) -> tuple[dict[str, Any], np.ndarray, np.ndarray]:
    try:
        record = json.loads((folder / "result.json").read_text("utf-8"))
        later = record["format_version"] > FORMAT_VERSION
        shape = len(record["input"]["columns"]), len(record["sources"])
        mixing, unmixing = (
            pd.read_csv(folder / name, index_col=0, dtype=str).to_numpy(object).astype(float)
            for name in ("mixing.csv", "unmixing.csv")
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(
            "this is no whole result of `otlib separate`. Give that command's --out folder."
        ) from error
    if later:
        raise ValueError("a later otlib wrote this result. Upgrade otlib.")
    if not (mixing.shape == unmixing.T.shape == shape and np.isfinite(mixing + unmixing.T).all()):
        raise ValueError("its matrices do not match its result.json. Run `otlib separate` again.")
    return record, mixing, unmixing


def chosen_sources(words: list[str], sources: list[dict[str, Any]]) -> list[int]:
    """Find sources by their suggested kind, the report's numbers from 1, or MNE's names from 0."""
    chosen = set()
    for word in words if words != ["none"] else ():
        if word in KINDS:
            chosen |= {k for k, source in enumerate(sources) if source.get("artefact") == word}
            continue
        match = re.fullmatch(r"(source_|ICA)?([0-9]{1,9})", word.strip())
        k = int(match[2]) - (match[1] != "ICA") if match else -1
        if not 0 <= k < len(sources):
            raise ValueError(
                f"there is no source {quote(word)}. Give --remove numbers from 1 to "
                f"{len(sources)}, as in the report; {', '.join(KINDS)}; or none."
            )
        chosen.add(k)
    return sorted(chosen)
