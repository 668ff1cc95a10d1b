"""Read a person's own table into the format of the data stage."""

import re
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from otlib.io import Table, read_table
from workflow.data import write_data
from workflow.plan.code import file_digest
from workflow.store import Provenance
from workflow.tasks import load_task


def main(provenance: Provenance, *, table: str, data: str) -> None:
    options = dict(provenance["parameters"]["options"])
    block_rows = options.pop("block_rows", None)
    series, step = options.pop("lags", None), options.pop("step", None)
    task, truth = provenance["parameters"].get("task"), None
    try:
        if task:
            frame, truth = load_task(task).load(Path(table))
            loaded = Table(frame, [], len(frame), {}, {})
        else:
            timed: dict[str, Any] = {"time": True, "mixed": True} if series else {}
            loaded = read_table(table, **timed | options, drop_redundant=True)
            # The pipeline fits one series, so stretches that follow one another are taken for one.
            if loaded.groups is not None and (loaded.times is None or loaded.times.is_unique):
                loaded = read_table(table, **timed | options, drop_redundant=True, group="none")
        frame = _evenly_spaced(loaded, step) if series else loaded.data
    except (ValueError, ImportError) as error:
        hint = "\nIn the config, an option such as --header-row is the data set's key header_row."
        sys.exit(f"{error}{hint if re.search(' --[a-z]', str(error)) else ''}")
    if frame.shape[1] < 2:
        sys.exit(f"{table}: a fit needs two columns of numbers. {' '.join(loaded.notes)}")
    if [file_digest(table)] != provenance["inputs"]:
        sys.exit(f"{table} changed after the run began. Start the run again.")
    X = frame.to_numpy(float)
    size = block_rows or len(X)
    if size > len(X):
        sys.exit(f"{table} has {len(X)} complete rows, too few for a block of {size}.")
    blocks = [X[start : start + size] for start in range(0, len(X) - size + 1, size)]
    if spare := len(X) % size:
        loaded.notes.append(f"Left out the last {spare} rows, which fill no block.")
    about = {
        "columns": list(frame.columns),
        "scales": frame.std().tolist(),
        "n_rows": size,
        "left_out": loaded.left_out,
        "notes": loaded.notes,
    }
    runs = [(provenance["seed"] + run, block, truth) for run, block in enumerate(blocks)]
    write_data(data, runs, provenance | about)


def _evenly_spaced(loaded: Table, step: str | None) -> pd.DataFrame:
    """The numeric columns in time order, as means over each step. A gap in time is empty rows."""
    numbers, times = loaded.data.select_dtypes("number"), loaded.times
    if loaded.groups is not None:
        raise ValueError("The pipeline fits one series to a file. Use `otlib discover --group`.")
    if words := [name for name in loaded.data if name not in numbers]:
        loaded.left_out.update(dict.fromkeys(words, "words"))
        loaded.notes.append(f"Left out the columns of words: {', '.join(words)}.")
    if times is None or times.dtype.kind not in "Mm":
        if step:
            raise ValueError("The key step needs a column of dates or times.")
        return numbers if times is None else numbers.set_axis(times).sort_index()
    length = pd.Timedelta(step) if step else times.unique().sort_values().diff().median()
    loaded.notes.append(f"Took the means over steps of {length}.")
    return numbers.set_axis(times).resample(length).mean()
