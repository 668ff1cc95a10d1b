"""A grid of panels, each with the methods' mean and standard deviation along one parameter."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from workflow.figures.common.style import label, method_style, new_figure, spread
from workflow.scores import failed_fits


def draw(table: pd.DataFrame) -> Figure:
    """A layout that suits any experiment."""
    if table["setting"].nunique() == 1:
        return curves(table, rows=["varied"], columns=["metric"])
    return curves(table, rows=["metric", "varied"], columns=["setting"])


def curves(
    table: pd.DataFrame, *, rows: list[str], columns: list[str], share_y: bool = True
) -> Figure:
    """Spread the panels by `rows` and `columns`. Any other difference also gets its own row."""
    rows = [*rows, *(key for key in ("metric", "varied", "setting") if key not in rows + columns)]
    grid = [
        [panel for _, panel in row.groupby(columns, sort=False)]
        for _, row in table.groupby(rows, sort=False)
    ]
    methods = list(table["method"].unique())
    figure = new_figure(len(grid), len(grid[0]), footnote(table))
    # Panels of one row compare only if they show the same metric.
    share_y &= "metric" not in columns
    axes = figure.subplots(
        len(grid), len(grid[0]), squeeze=False, sharey="row" if share_y else "none"
    )
    for row, row_axes in zip(grid, axes, strict=True):
        for panel, ax in zip(row, row_axes, strict=False):
            _draw_panel(ax, panel, methods)
    for row, row_axes in zip(grid, axes, strict=True):
        for panel, ax in zip(row, row_axes, strict=False):
            _label_panel(ax, panel)
    handles = [Line2D([], [], **method_style(method)._asdict()) for method in methods]
    figure.legend(handles=handles, loc="outside right center", frameon=False)
    return figure


def _draw_panel(ax: Axes, panel: pd.DataFrame, methods: list[str]) -> None:
    styles = [method_style(method) for method in methods]
    common = {
        "x": "value",
        "y": "score",
        "hue": "method",
        "hue_order": methods,
        "palette": [style.color for style in styles],
        "errorbar": spread,
        "legend": False,
        "ax": ax,
    }
    if panel["score"].isna().all():
        return
    if _is_time(panel):
        markers = {method: style.marker for method, style in zip(methods, styles, strict=True)}
        bars = {"err_style": "bars", "err_kws": {"capsize": 2}, "markeredgewidth": 0}
        sns.lineplot(panel, style="method", markers=markers, dashes=False, **bars, **common)
    else:
        sns.pointplot(
            panel,
            markers=[style.marker for style in styles],
            dodge=0.08 * (len(methods) - 1) or False,
            capsize=0.06,
            linewidth=1.1,
            markersize=3.5,
            formatter="{:g}".format,
            err_kws={"linewidth": 0.7, "alpha": 0.6},
            **common,
        )


def _label_panel(ax: Axes, panel: pd.DataFrame) -> None:
    first = panel.iloc[0]
    held = [f"{size} = {first[size]}" for size in "nd" if size != first["varied"]]
    title = ", ".join(held if first["setting"] == "all" else [first["setting"], *held])
    ax.set(title=title, xlabel=label(first["varied"]), ylabel=label(first["metric"]))
    if _is_time(panel) and panel["score"].notna().any():
        # Only after all panels are drawn: on a logarithmic axis seaborn averages the logarithms.
        ax.set(yscale="log", xscale="log" if panel["value"].min() > 0 else "linear")
        ax.set_xticks(values := panel["value"].unique(), [f"{value:g}" for value in values])
        ax.xaxis.set_minor_locator(LogLocator(subs=[]))
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(LogLocator(subs=[1] if high > 300 * low else [1, 2, 5]))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())


def _is_time(panel: pd.DataFrame) -> bool:
    return panel["metric"].iloc[0] == "seconds"


def footnote(table: pd.DataFrame) -> str:
    runs = table.groupby("setting")["run"].nunique()
    span = " to ".join(map(str, sorted({runs.min(), runs.max()})))
    note = f"Mean of {span} runs ± one standard deviation, cut at the extremes."
    if (table["metric"] == "seconds").any():
        note += f" Timed alone after a warm-up; threads: {table['threads'].iloc[0]}."
    failed = failed_fits(table)["method"].value_counts()
    counts = ", ".join(f"{n} of {method_style(method).label}" for method, n in failed.items())
    return f"{note} Failed fits: {counts or 'none'}."
