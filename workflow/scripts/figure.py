"""Draw one figure, as PDF and PNG."""

from importlib import import_module

from otlib._atomic import atomic
from workflow.figures.common.style import set_style
from workflow.store import Provenance, read_provenance, read_table


def main(provenance: Provenance, *, table: str, pdf: str, png: str) -> None:
    parameters = provenance["parameters"]
    frame = read_table(table, parameters["stage"]).to_pandas()
    if parameters["stage"] == "estimates":
        frame.attrs = read_provenance(table, "estimates")
    set_style(parameters["labels"])
    figure = import_module(parameters["module"]).draw(frame)
    figure.suptitle(parameters["title"], fontweight="bold")
    for kind, path in {"pdf": pdf, "png": png}.items():
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, dpi=130)
