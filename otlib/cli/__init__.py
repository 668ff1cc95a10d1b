"""The `otlib` command. Each command imports its work when it runs, which keeps --help quick."""

import atexit
import gc
from pathlib import Path
from typing import Any

import click

from otlib.cli.console import plain_errors
from otlib.cli.options import FILE, FILES, OUT, auto_or_number, given, shared_options, split_names

__all__ = ["main"]

METHODS = "ot_lingam", "exhaustive_ot_lingam", "greedy_ot_lingam", "ot_ica_lingam"


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(
    package_name="otlib-causal", prog_name="otlib", message="%(prog)s %(version)s"
)
def main() -> None:
    """Find a causal graph in a table, or the sources in a recording.

    \b
    Examples:
      otlib discover data.csv --out graph
      otlib explain today.csv --model graph --out incident
      otlib whatif --model graph --set price=10 --out answer
      otlib separate mix.wav --out sources
      otlib clean mix.wav --result sources --remove 2 --out clean.wav
    """
    # The imports make many objects that stay, and looking for garbage among them takes a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@main.command()
@click.argument("table", type=FILE)
@OUT
@click.option(
    "--outcome",
    metavar="COLUMN",
    help="Say what moves this column and by how much, with intervals.",
)
@click.option(
    "--treatment",
    metavar="COLUMN",
    help="Estimate this column's effect on the outcome, adjusted for the others.",
)
@click.option(
    "--after",
    multiple=True,
    callback=split_names,
    metavar="A,B,...",
    help="With --treatment: columns that come after it, and so are not adjusted for.",
)
@click.option(
    "--auto",
    is_flag=True,
    help="Choose logarithms, curves, lags, --latent and --loops by what fits, and say what.",
)
@click.option(
    "--fixed",
    multiple=True,
    callback=split_names,
    metavar="A,B,...|none",
    help="Columns that have no causes, beside those named like age or sex; none drops that guess.",
)
@click.option(
    "--tiers",
    metavar='"A,B < C < D"',
    help="What comes first: no column causes one of an earlier tier.",
)
@click.option(
    "--environment",
    metavar="COLUMN",
    help="The column of conditions, sites or periods. Says what changed in which.",
)
@click.option(
    "--target",
    multiple=True,
    callback=split_names,
    metavar="ENV=A,...",
    help="With --environment: a column that an environment is known to change; ENV= for none.",
)
@click.option(
    "--assess/--no-assess",
    default=None,
    help="Grade each edge, and advise a next step.  [default: up to 100 columns]",
)
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="ot_lingam",
    metavar="NAME",
    help=f"One of {', '.join(METHODS)}.  [default: ot_lingam]",
)
@click.option(
    "--knowledge",
    type=FILE,
    help="Prior knowledge: Tetrad's knowledge file, a variable,tier table or lingam's matrix.",
)
@click.option(
    "--graph",
    type=FILE,
    help="Fit and check this graph: a cause,effect table, DOT, GraphML, DAGitty or Tetrad text.",
)
@click.option(
    "--bootstrap",
    type=click.IntRange(min=0),
    metavar="N",
    help="Resamples that tell how sure each edge is.  [default: up to 100 for a small table]",
)
@click.option(
    "--links",
    type=click.Choice(["linear", "curved"]),
    default="linear",
    help="With curved, each cause acts through a smooth curve.  [default: linear]",
)
@click.option(
    "--latent",
    type=click.Choice(["auto", "noise", "groups", "factors", "none"]),
    is_flag=False,
    flag_value="auto",
    help="Also fit measurement noise, unlabelled groups or hidden factors.  [default: none]",
)
@click.option(
    "--loops",
    type=click.Choice(["yes", "auto", "no"]),
    is_flag=False,
    flag_value="yes",
    callback=lambda context, option, word: {"yes": True, "no": False}.get(word, word),
    help="Allow feedback loops; with auto, only if they clearly fit better.  [default: no]",
)
@click.option(
    "--kind",
    multiple=True,
    callback=split_names,
    metavar="A=KIND,...",
    help="continuous, semicontinuous, binary, ordinal, category, or levels in order, as in S<M<L.",
)
@click.option(
    "--outliers",
    type=click.Choice(["auto", "keep"]),
    help="With keep, cells that look wrong are fitted too.  [default: auto]",
)
@click.option(
    "--log",
    multiple=True,
    callback=split_names,
    metavar="auto|A,B,...",
    help="Columns to model by their logarithms; auto chooses them.  [default: none]",
)
@click.option("--drop-incomplete", is_flag=True, help="Drop the rows with gaps; do not fill them.")
@click.option(
    "--lags",
    callback=auto_or_number,
    metavar="N|auto",
    help="The rows are a time series, and a cause can lie this many steps back.  [default: none]",
)
@click.option(
    "--time",
    multiple=True,
    callback=split_names,
    metavar="COLUMN",
    help="With --lags: the column of times, or its parts as DATE,TIME.  [default: detected]",
)
@click.option(
    "--group", metavar="COLUMN", help="With --lags: the column that tells several series apart."
)
@click.option(
    "--day-first/--month-first",
    default=None,
    help="How to read 01/02/2024.  [default: as the dates show]",
)
@click.option(
    "--long",
    multiple=True,
    callback=split_names,
    metavar="TAG,VALUE|none",
    help="Each row is one reading: the columns of its name and its value.  [default: detected]",
)
@click.option(
    "--step",
    metavar="LENGTH|none",
    help="Bring a long log's signals to this step, such as 5min.  [default: from their rates]",
)
@shared_options
def discover(**options: Any) -> None:
    """Find which columns of TABLE cause which.

    TABLE has one observation a row: text such as CSV, Excel, Parquet, Feather, Stata, SPSS, SAS, R,
    MATLAB, ARFF or JSON, compressed or not. The result is edges.csv, the graph in several formats,
    model.json, result.json and report.html.

    \b
    Examples:
      otlib discover data.csv --out graph
      otlib discover data.csv --out graph --auto --tiers "age,dose < response"
      otlib discover data.csv --out graph --knowledge knowledge.txt --bootstrap 200
      otlib discover data.csv --out graph --outcome response
      otlib discover trial.csv --out effect --treatment drug --outcome response --after rash
      otlib discover data.csv --out graph --graph mine.dot
      otlib discover log.csv --out graph --lags auto
      otlib discover data.xlsx --out graph --sheet Trial --columns age,dose,response
    """
    with plain_errors():
        from otlib.cli import runs

        runs.discover(**given(options))


@main.command()
@click.argument("table", type=FILE)
@click.option(
    "--model",
    required=True,
    metavar="DIR",
    type=click.Path(exists=True, path_type=Path),
    help="The folder that `otlib discover` wrote for normal times, or a saved model.",
)
@OUT
@click.option("--outcome", metavar="COLUMN", help="The column that raised the alarm.")
@click.option(
    "--from",
    "start",
    metavar="TIME",
    help="When the trouble began; without times, a row's number.  [default: detected]",
)
@click.option("--to", "end", metavar="TIME", help="When it ended.  [default: detected]")
def explain(**options: Any) -> None:
    """Find the root cause of an incident in TABLE: what changed, and what only followed.

    TABLE is read as the model's table was. The result is root_causes.csv, result.json and
    report.html.

    \b
    Examples:
      otlib discover yesterday.csv --out normal --lags auto
      otlib explain today.csv --model normal --out incident --outcome latency
      otlib explain today.csv --model normal --out incident --from 14:00 --to 14:30
    """
    with plain_errors():
        from otlib.cli import runs

        runs.explain(**options)


@main.command()
@click.argument("table", type=FILE, required=False)
@click.option(
    "--model",
    required=True,
    metavar="DIR",
    type=click.Path(exists=True, path_type=Path),
    help="The folder that `otlib discover` wrote, or a saved model.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    callback=split_names,
    metavar="A=VALUE,...",
    help="The columns to set, in the data's own units or words.",
)
@OUT
@click.option(
    "--steps",
    type=click.IntRange(min=1),
    metavar="N",
    help="For a series: how long to hold them, and to forecast.  [default: until it settles]",
)
def whatif(**options: Any) -> None:
    """Say how the other columns move if some are set.

    The result is changes.csv, result.json and report.html. With TABLE, counterfactual.csv has its
    rows as they would have been; with --steps as well, forecast.csv has the steps after them.

    \b
    Examples:
      otlib whatif --model graph --set price=10 --out answer
      otlib whatif --model graph --set price=10,advert=yes --out answer shops.csv
      otlib whatif --model graph --set valve=3 --steps 60 --out answer today.csv
    """
    with plain_errors():
        from otlib.cli import runs

        runs.whatif(**options)


@main.command()
@FILES
@OUT
@click.option(
    "--components",
    type=click.IntRange(min=1),
    metavar="N",
    help="Number of sources.  [default: one for each channel]",
)
@click.option(
    "--starts",
    type=click.IntRange(min=1),
    metavar="N",
    help="Starts to keep the best of.  [default: several for a short input, else 1]",
)
@click.option(
    "--highpass",
    type=click.FloatRange(min=0, min_open=True),
    metavar="HZ",
    help="For EEG: remove drifts below this frequency first. 1 is usual.",
)
@click.option(
    "--algorithm",
    type=click.Choice(["adaptive", "fast", "paper"]),
    default="adaptive",
    help="With fast or paper, the sources are exactly uncorrelated.  [default: adaptive]",
)
@click.option(
    "--outliers",
    type=click.Choice(["auto", "keep"]),
    default="auto",
    help="With keep, glitches are fitted too.  [default: auto]",
)
@click.option(
    "--prefilter",
    callback=auto_or_number,
    metavar="N|auto",
    help="Fit to what the N samples before do not predict.  [default: auto; for EEG 0]",
)
@click.option(
    "--samples",
    type=click.IntRange(min=1),
    metavar="N",
    help="Fit a long recording to this many of its samples.  [default: 262,144 for 64 channels]",
)
@click.option(
    "--reliability/--no-reliability",
    default=True,
    help="Tell how well each source comes back in refits.  [default: on]",
)
@shared_options
def separate(**options: Any) -> None:
    """Separate the channels of FILE into independent sources.

    FILE is a table, a .npy array, a sound file with several channels, several sound files recorded
    together, or an EEG recording that MNE opens. The result is the sources in the same kind of
    file, mixing.csv, unmixing.csv, result.json and report.html.

    \b
    Examples:
      otlib separate mix.wav --out sources
      otlib separate left.wav right.wav --out sources
      otlib separate recording.edf --out sources --highpass 1 --components 20
    """
    with plain_errors():
        from otlib.cli import runs

        runs.separate(**given(options))


@main.command()
@FILES
@click.option(
    "--result",
    required=True,
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder that `otlib separate` wrote.",
)
@click.option(
    "--remove",
    required=True,
    multiple=True,
    callback=split_names,
    metavar="1,3,eye,...",
    help="The sources to take out: their numbers, the suggested eye, heart or muscle, or none.",
)
@click.option(
    "--out",
    required=True,
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The cleaned file. Its extension chooses the format.",
)
@click.option("--force", is_flag=True, help="Replace an existing file, unless it is an input.")
def clean(**options: Any) -> None:
    """Write FILE without some of its sources.

    Other channels, columns and annotations stay as they are.

    \b
    Examples:
      otlib separate recording.edf --out sources --highpass 1
      otlib clean recording.edf --result sources --remove 1,3 --out clean.edf
    """
    with plain_errors():
        from otlib.cli.cleaning import run

        run(**options)
