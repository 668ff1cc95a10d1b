"""Speed and memory. Run it on an idle machine; `targets` takes an hour, and all sections three."""

import pandas as pd

from benchmarks.adaptive import eeg, long_recording
from benchmarks.graphs import checks, flop, mixed, release, widest
from benchmarks.harness import run_sections
from benchmarks.incidents import root_causes
from benchmarks.latent import latent
from benchmarks.peers import causal, exact, ica, plot_speed_ups
from benchmarks.public_tables import heaviest, sample, sample_ratios
from benchmarks.recordings import long_files, reliability
from benchmarks.scale import largest, responsiveness, rows, scores, threads
from benchmarks.series import series
from benchmarks.targets import targets
from benchmarks.trust import assess
from benchmarks.whole import commands, dense, queries

if __name__ == "__main__":
    graphs = flop, widest, dense, release, checks, mixed, series, latent, root_causes
    answers = assess, commands, queries, sample, heaviest, sample_ratios
    scale = scores, threads, rows, responsiveness, largest, long_recording
    peers, recordings = (exact, causal, ica, eeg), (long_files, reliability)
    tables = run_sections(__doc__, targets, *graphs, *answers, *peers, *scale, *recordings)
    if races := [tables[name] for name in ("exact", "causal", "ica") if name in tables]:
        print(f"\nThe plot is {plot_speed_ups(pd.concat(races))}.")
