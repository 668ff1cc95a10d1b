"""Write separated sources in the kind of file that the mixture came in."""

from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from otlib.io.output import write_csv
from otlib.io.tables.formats import format_of
from otlib.io.tables.formats.arrow import PARQUET
from otlib.io.tables.formats.workbook import WORKBOOK

PEAK = 0.9  # of full scale, so that resampling in a player does not clip
_WAV_SUBTYPES = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")


def sources_name(mixture: Path) -> str:
    suffix = mixture.suffix.lower()
    if suffix == ".npy":
        return "sources.npy"
    text_suffix = suffix if suffix in (".tsv", ".tab", ".txt", ".dat") else ".csv"
    suffixes: dict[object, str] = {WORKBOOK: ".xlsx", PARQUET: ".parquet"}
    return "sources" + suffixes.get(format_of(mixture), text_suffix)


def write_sources(path: Path, sources: pd.DataFrame) -> None:
    if path.suffix == ".npy":
        np.save(path, sources.to_numpy())
    elif path.suffix == ".xlsx":
        sources.to_excel(path, sheet_name="sources", index=False, engine="openpyxl")
    elif path.suffix == ".parquet":
        sources.to_parquet(path, index=False)
    else:
        write_csv(path, sources, "," if path.suffix == ".csv" else "\t")


def write_sounds(folder: Path, sources: pd.DataFrame, sample_rate: int, subtype: str) -> None:
    """Write all sources as the channels of one file, and each alone to listen to."""
    subtype = subtype if subtype in _WAV_SUBTYPES else "PCM_16"
    for name, samples in [("sources", sources), *sources.items()]:
        # A WAV header counts bytes in 32 bits; RF64 is the same format with longer counts.
        container = "RF64" if 8 * samples.size >= 2**32 else "WAV"
        with (folder / f"{name}.wav").open("wb") as file:
            soundfile.write(file, samples.to_numpy(), sample_rate, subtype, format=container)
