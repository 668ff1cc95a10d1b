"""Write separated sources in the kind of file that the mixture came in."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
from soundfile import SoundFile

from otlib.io.output import write_csv
from otlib.io.recordings.arrays import write_array
from otlib.io.recordings.stream import Stream
from otlib.io.tables.formats import format_of
from otlib.io.tables.formats.arrow import PARQUET
from otlib.io.tables.formats.workbook import WORKBOOK

PEAK = 0.9  # of full scale, so that resampling in a player does not clip
BITS = {"PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "FLOAT": 32, "DOUBLE": 64}


def sources_name(mixture: Path) -> str:
    suffix = mixture.suffix.lower()
    if suffix == ".npy":
        return "sources.npy"
    text_suffix = suffix if suffix in (".tsv", ".tab", ".txt", ".dat") else ".csv"
    suffixes: dict[object, str] = {WORKBOOK: ".xlsx", PARQUET: ".parquet"}
    return "sources" + suffixes.get(format_of(mixture), text_suffix)


def write_sources(path: Path, stream: Stream) -> None:
    if path.suffix == ".npy":
        write_array(path, stream)
        return
    sources = pd.DataFrame(stream.whole(), columns=stream.names)
    if path.suffix == ".xlsx":
        sources.to_excel(path, sheet_name="sources", index=False, engine="openpyxl")
    elif path.suffix == ".parquet":
        sources.to_parquet(path, index=False)
    else:
        write_csv(path, sources, "," if path.suffix == ".csv" else "\t")


def write_sounds(folder: Path, sources: Stream, sample_rate: int, subtype: str) -> None:
    """Write all sources as the channels of one file, and each alone to listen to."""
    subtype = subtype if subtype in BITS else "PCM_16"
    parts = {name: [k] for k, name in enumerate(sources.names)}
    parts["sources"] = list(range(len(parts)))
    with ExitStack() as stack:
        sounds = []
        for name, channels in parts.items():
            file = stack.enter_context((folder / f"{name}.wav").open("wb"))
            shape = sample_rate, len(channels), subtype
            container = wav_container(sources.length * len(channels), subtype)
            sounds.append(stack.enter_context(SoundFile(file, "w", *shape, format=container)))
        for block in map(np.nan_to_num, sources.blocks()):
            for sound, channels in zip(sounds, parts.values(), strict=True):
                sound.write(block[:, channels])


def wav_container(n_values: int, subtype: str) -> str:
    """A WAV header counts bytes in 32 bits. RF64 is the same format with longer counts."""
    return "RF64" if n_values * BITS.get(subtype, 16) // 8 >= 2**32 - 2**16 else "WAV"
