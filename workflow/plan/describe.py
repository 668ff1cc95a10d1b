"""What figures and reports are told of an experiment or a data set, beside its scores."""

from workflow.metrics import metrics_of
from workflow.plan.config import Config
from workflow.plan.grid import parameter_schemas


def labels(entry: Config) -> dict[str, str]:
    """What the task calls the entry's varied parameters and its metrics."""
    task, scores = entry["task"], metrics_of(entry["task"])
    varied = {x: parameter_schemas(task)[x].get("title", x) for x in entry.get("vary", [])}
    return varied | {name: scores[name].label for name in entry.get("metrics", [])}


def describe(name: str, entry: Config) -> Config:
    """`metric` is the one that decides who wins: the entry's first, if it has a better end."""
    about: Config = {
        key: entry[key] for key in ("title", "credit", "target", "vary") if key in entry
    }
    for metric in entry.get("metrics", [])[:1]:
        higher = metrics_of(entry["task"])[metric].higher_is_better
        about |= {} if higher is None else {"metric": metric, "higher_is_better": higher}
    return about | {"name": name, "labels": labels(entry)}
