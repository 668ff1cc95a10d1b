"""What is latent, and feedback loops, in words, tables and drawings."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from otlib._text import count, first_few, listed, number, some
from otlib.causal.fitting.latent.extension import Extension, ExtensionGain
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.latent import Latent
from otlib.report.wording import Sentences

NAMES = {"noise": "measurement noise", "groups": "unlabelled groups", "factors": "hidden factors"}
_FAINTEST = 0.1  # standard deviations of a column, by which a loading that is drawn moves it
_NAMED = 5


def name(kind: str | None, loops: bool | str) -> str:
    parts = [NAMES[kind]] if kind in NAMES else []
    return " with ".join([*parts, "feedback loops"] if loops else parts)


def name_of(model: CausalModel) -> str:
    hidden = model.equations.hidden
    return name(hidden.kind if hidden else None, bool(model.equations.loops))


def _extended(model: CausalModel, chosen: ExtensionGain, tried: list[ExtensionGain]) -> str:
    parts = [_describe(latent)] if (latent := model.latent) else []
    if loops := [some(loop) for loop in model.loops]:
        parts.append(f"feedback among {'; and among '.join(loops)}")
    text = f"Fitted {', and '.join(parts)}. That gains {_nats(chosen)} over the plain graph."
    others = [other for other in tried if other.kind != chosen.kind]
    return f"{text} Also tried {_attempts(others)}." if others else text


def _describe(latent: Latent) -> str:
    shares = latent.shares
    if latent.kind == "noise":
        return (
            f"measurement noise of {shares.min():.1%} to {shares.max():.1%} of a column's variance "
            f"(most in {some([shares.idxmax()])}), for which the weights are corrected"
        )
    sizes = listed(f"{share:.0%}" for share in shares)
    if latent.kind == "groups":
        return f"{count(len(shares), 'unlabelled group')}, with {sizes} of the rows"
    return f"{count(len(shares), 'hidden factor')}, with {sizes} of the average column's variance"


def _plain_kept(extension: Extension, tried: list[ExtensionGain]) -> str:
    if tried:
        return f"Kept the plain graph. Tried {_attempts(tried)}, but that explains no misfit well."
    if extension.latent in NAMES:
        return f"Kept the plain graph: no fit with {NAMES[extension.latent]} was found."
    wanted = ["anything latent"] if extension.latent else []
    wanted += ["a feedback loop"] if extension.loops else []
    return f"Kept the plain graph: nothing points to {' or '.join(wanted)}."


def _attempts(tried: list[ExtensionGain]) -> str:
    return listed(
        f"{name(x.kind, x.loops)} ({_nats(x) if x.gain > 0 else 'no gain'})" for x in tried
    )


def _nats(candidate: ExtensionGain) -> str:
    return count(round(max(candidate.gain, 0)), "nat")


def _tied(edges: list[tuple[Hashable, Hashable]]) -> str:
    arrows = first_few([f"{some([cause])} → {some([effect])}" for cause, effect in edges], _NAMED)
    return (
        f"Another graph with loops fits exactly as well, and lacks {arrows}. The data cannot tell "
        "the two apart; say what you know with --knowledge or --tiers."
    )


SENTENCES: Sentences = {
    "extended": _extended,
    "plain kept": _plain_kept,
    "not extended": "Fitted nothing latent and no loops, since {obstacle}.",
    "kept as plain": "Left {names:some} with the causes of the plain graph: only a continuous "
    "column can have a latent part, or lie in a loop.",
    "no gain": lambda chosen: (
        f"The data do not call for {name(chosen.kind, chosen.loops)}: the plain graph fits at "
        "least as well, with less to estimate."
    ),
    "tied": _tied,
}


def hidden_edges(model: CausalModel) -> list[dict[str, Any]]:
    """Give an edge for each clear loading of a factor, or of the groups as one category."""
    if not (latent := model.latent) or (loadings := latent.loadings) is None:
        return []
    if not (signed := latent.kind == "factors"):
        loadings = ((loadings**2 @ latent.shares) ** 0.5).to_frame("unlabelled group")
    edges = []
    for label, weights in loadings.items():
        while label in model.names:
            label = f"{label}_"
        for variable, weight in zip(model.variables, weights, strict=True):
            if abs(strength := weight / variable.spread) >= _FAINTEST:
                edge = {"cause": label, "effect": variable.name, "weight": weight, "signed": signed}
                tip = ("" if signed else "±") + number(weight)
                edges.append(edge | {"strength": strength, "tip": tip, "hidden": True})
    return edges


def column_table(latent: Latent) -> pd.DataFrame:
    """Give each column its share of noise, or its loadings."""
    table = (
        pd.concat([latent.shares, latent.bounds], axis=1)
        if latent.loadings is None
        else latent.loadings
    )
    return table.rename_axis("column").reset_index()


def record(latent: Latent | None, data: pd.DataFrame) -> dict[str, Any] | None:
    """The part of result.json. Groups are told by the `means` of the data's columns in them."""
    if latent is None:
        return None
    assert latent.rows is not None
    means = None
    if latent.kind == "groups":
        numbers = data.select_dtypes(["number", "bool"]).astype(float)
        by_group = numbers.groupby(latent.rows["group"].to_numpy()).mean()
        by_group = by_group.reindex(range(1, len(latent.shares) + 1)).astype(object)
        means = by_group.where(by_group.notna(), None).to_dict("list")
    return {
        "kind": latent.kind,
        "gain": latent.gain,
        "shares": latent.shares.to_dict(),
        "columns": column_table(latent).to_dict("records"),
        "means": means,
    }
