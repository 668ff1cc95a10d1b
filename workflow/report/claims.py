"""The paper's ten claims, each with the rule that turns it into checks."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import pandas as pd

from workflow.report.evidence import (
    Check,
    TooSmallError,
    by_method,
    each_point,
    ends,
    mean_check,
    ratio_check,
    verdict,
)

ICA = ["ot_ica", "fastica"]
CAUSAL = [
    "exhaustive_ot_lingam",
    "greedy_ot_lingam",
    "ot_ica_lingam",
    "ica_lingam",
    "direct_lingam",
    "dagma",
]
EXHAUSTIVE, GREEDY, OT_ICA_LINGAM, ICA_LINGAM, DIRECT, DAGMA = CAUSAL
SOURCES = ["laplace", "uniform", "exponential", "mixture"]

Checks = Callable[[pd.DataFrame], Iterator[Check]]


class Finding(NamedTuple):
    claim: str
    rule: str
    verdict: str
    checks: list[Check]
    reason: str = ""


_CLAIMS: list[tuple[str, str, Checks]] = []


def judge(scores: pd.DataFrame) -> list[Finding]:
    findings = []
    for claim, rule, checks_of in _CLAIMS:
        try:
            checks = list(checks_of(scores))
            findings.append(Finding(claim, rule, verdict(checks), checks))
        except TooSmallError as reason:
            findings.append(Finding(claim, rule, verdict([]), [], str(reason)))
    return findings


def _claim(claim: str, rule: str) -> Callable[[Checks], None]:
    return lambda checks_of: _CLAIMS.append((claim, rule, checks_of))


def _ica_ratios(table: pd.DataFrame, **claimed: float) -> Iterator[Check]:
    for point, runs in each_point(table):
        ratios = runs["ot_ica"] / runs["fastica"]
        yield ratio_check(f"{point}: ot_ica / fastica", ratios, **claimed)


@_claim(
    "On Laplace sources OT-ICA and FastICA are comparable.",
    "At every point of ica_size, the ratio of their Amari indices is between 2/3 and 3/2.",
)
def _comparable_on_laplace(scores: pd.DataFrame) -> Iterator[Check]:
    amari = by_method(scores, "ica_size", "amari", ICA, setting=["laplace"])
    yield from _ica_ratios(amari, above=2 / 3, below=3 / 2)


@_claim(
    "On uniform and exponential sources OT-ICA has the lower Amari index.",
    "At every point of ica_size, the ratio of OT-ICA's index to FastICA's is below 1.",
)
def _better_on_uniform_and_exponential(scores: pd.DataFrame) -> Iterator[Check]:
    amari = by_method(scores, "ica_size", "amari", ICA, setting=["uniform", "exponential"])
    yield from _ica_ratios(amari, below=1)


@_claim(
    "On the mixture OT-ICA recovers the sources and FastICA does not.",
    "At every point of ica_size with n of at least 500, OT-ICA's Amari index is below 0.1 and "
    "FastICA's is above.",
)
def _recovers_the_mixture(scores: pd.DataFrame) -> Iterator[Check]:
    amari = by_method(scores[scores["n"] >= 500], "ica_size", "amari", ICA, setting=["mixture"])
    for point, runs in each_point(amari):
        yield mean_check(f"{point}: ot_ica", runs["ot_ica"], below=0.1)
        yield mean_check(f"{point}: fastica", runs["fastica"], above=0.1)


@_claim(
    "OT-ICA stays ahead as sources turn Gaussian, and both fail at ε = 1.",
    "For every source law and 0 < ε < 1, the ratio of OT-ICA's Amari index to FastICA's is below "
    "1. At ε = 1 both indices are above 0.3.",
)
def _ahead_near_the_gaussian(scores: pd.DataFrame) -> Iterator[Check]:
    amari = by_method(scores, "ica_gaussianity", "amari", ICA, setting=SOURCES, varied=["epsilon"])
    between, gaussian = amari.query("0 < value < 1"), amari.query("value == 1")
    if between.empty or gaussian.empty:
        raise TooSmallError("ica_gaussianity needs ε = 1, and an ε between 0 and 1.")
    yield from _ica_ratios(between, below=1)
    for point, runs in each_point(gaussian):
        yield from (mean_check(f"{point}: {method}", runs[method], above=0.3) for method in ICA)


@_claim(
    "For the mixture, the true direction minimises the population log-cosh criterion and "
    "maximises W2².",
    "By numerical integration, log-cosh at angle 0 is below its value at every other angle, and "
    "W2² is above. There is no sampling error.",
)
def _log_cosh_is_reversed(scores: pd.DataFrame) -> Iterator[Check]:
    curves = by_method(
        scores, "ica_rotation", "population", ["w2", "log_cosh"], setting=["mixture"]
    )
    true, others = curves.query("value == 0"), curves.query("value != 0")
    if true.empty or others.empty:
        raise TooSmallError("ica_rotation needs the angle 0 and another.")
    gap = true["log_cosh"].item() - others["log_cosh"].min()
    yield Check("log-cosh at 0 − its least value elsewhere", gap, gap, gap, below=0)
    gap = true["w2"].item() - others["w2"].max()
    yield Check("W2² at 0 − its greatest value elsewhere", gap, gap, gap, above=0)


@_claim(
    "OT-ICA is about ten times slower than FastICA.",
    "At every point of ica_runtime, the ratio of their times is between 5 and 20.",
)
def _ten_times_slower(scores: pd.DataFrame) -> Iterator[Check]:
    yield from _ica_ratios(by_method(scores, "ica_runtime", "seconds", ICA), above=5, below=20)


@_claim(
    "Disorder tends to zero with n for the methods that use non-Gaussianity, and not for DAGMA.",
    "Over all graph families of causal_size, disorder at the largest n is below a quarter of that "
    "at the smallest for each of the five methods, and above for DAGMA.",
)
def _consistent_but_for_dagma(scores: pd.DataFrame) -> Iterator[Check]:
    small, large = ends(by_method(scores, "causal_size", "disorder", CAUSAL, varied=["n"]))
    for method in CAUSAL:
        claimed = {"above": 0} if method == DAGMA else {"below": 0}
        excess = large[method] - small[method] / 4
        yield mean_check(f"{method}: largest n − smallest n / 4", excess, **claimed)


@_claim(
    "Under heterogeneous noise the exhaustive method is best, SF2 apart; greedy degrades; "
    "OT-ICA-LiNGAM beats ICA-LiNGAM.",
    "In causal_heterogeneity, over all max_df, the exhaustive method has less disorder than each "
    "other method on each of ER2, ER4 and SF4. Over all graph families, greedy has more at the "
    "largest max_df than at the smallest, and OT-ICA-LiNGAM less than ICA-LiNGAM.",
)
def _exhaustive_is_best(scores: pd.DataFrame) -> Iterator[Check]:
    def disorder(**only: list[str]) -> pd.DataFrame:
        return by_method(scores, "causal_heterogeneity", "disorder", CAUSAL, **only)

    for graph in ("ER2", "ER4", "SF4"):
        runs = disorder(setting=[graph])
        for rival in CAUSAL[1:]:
            lead = runs[EXHAUSTIVE] - runs[rival]
            yield mean_check(f"{graph}: {EXHAUSTIVE} − {rival}", lead, below=0)
    runs = disorder(varied=["max_df"])
    alike, unlike = ends(runs)
    rise = unlike[GREEDY] - alike[GREEDY]
    yield mean_check(f"{GREEDY}: largest max_df − smallest", rise, above=0)
    lead = runs[OT_ICA_LINGAM] - runs[ICA_LINGAM]
    yield mean_check(f"{OT_ICA_LINGAM} − {ICA_LINGAM}", lead, below=0)


@_claim(
    "Exhaustive, OT-ICA-LiNGAM and ICA-LiNGAM stay near perfect at every density; DAGMA has the "
    "worst SHD and F1.",
    "At every k of causal_density, each of the three has an F1 above 0.95. Over all k, DAGMA has a "
    "higher SHD and a lower F1 than each other method.",
)
def _near_perfect_at_every_density(scores: pd.DataFrame) -> Iterator[Check]:
    f1, shd = (by_method(scores, "causal_density", metric, CAUSAL) for metric in ("f1", "shd"))
    for point, runs in each_point(f1):
        for method in (EXHAUSTIVE, OT_ICA_LINGAM, ICA_LINGAM):
            yield mean_check(f"{point}: F1 of {method}", runs[method], above=0.95)
    for rival in CAUSAL[:-1]:
        yield mean_check(f"SHD: {DAGMA} − {rival}", shd[DAGMA] - shd[rival], above=0)
        yield mean_check(f"F1: {DAGMA} − {rival}", f1[DAGMA] - f1[rival], below=0)


@_claim(
    "Greedy and ICA-LiNGAM are fastest, DAGMA slowest.",
    "At every point of causal_runtime, greedy and ICA-LiNGAM each take less time than the fastest "
    "of the other four, and DAGMA more than the slowest of the other five.",
)
def _fastest_and_slowest(scores: pd.DataFrame) -> Iterator[Check]:
    for point, runs in each_point(by_method(scores, "causal_runtime", "seconds", CAUSAL)):
        means = runs.mean()
        if means.isna().any():
            raise TooSmallError(f"Every fit of {means.isna().idxmax()} failed at {point}.")
        rival = means.drop([GREEDY, ICA_LINGAM]).idxmin()
        for method in (GREEDY, ICA_LINGAM):
            yield ratio_check(f"{point}: {method} / {rival}", runs[method] / runs[rival], below=1)
        rival = means.drop(DAGMA).idxmax()
        yield ratio_check(f"{point}: {DAGMA} / {rival}", runs[DAGMA] / runs[rival], above=1)
