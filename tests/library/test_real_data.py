from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

from otlib import OTICA, ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM, OTLiNGAM
from otlib.io import read_knowledge
from otlib.metrics import amari_index, f1_score, reversed_edges
from tests.library import oracles

DATA = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real data are not beside the checkout"
)


def test_eight_mixed_sounds_come_apart():
    clips = np.array([soundfile.read(path)[0] for path in sorted(DATA.glob("sounds/*.wav"))]).T
    mixing = np.random.default_rng(0).normal(size=(8, 8))
    ica = OTICA().fit(oracles.standardize(clips) @ mixing.T)
    assert amari_index(mixing, ica.components_) <= 0.007


def test_the_eeg_reaches_the_reference_codes_objective():
    ica = OTICA().fit(np.fromfile(DATA / "eeg/eeglab_data.fdt", "<f4").reshape(-1, 32))
    assert ica.converged_ and ica.score_ >= 0.99 * 1.890


def test_the_ecg_has_sources_at_both_heart_rates():
    leads = pd.read_csv(DATA / "foetal_ecg/data.csv").drop(columns="time")
    beats = set()
    for source in OTICA().fit_transform(leads).T:
        energy = source**2 - 1
        lags = np.arange(80, 220)  # one to two beats of either heart
        similarity = [energy[lag:] @ energy[:-lag] / (energy @ energy) for lag in lags]
        if max(similarity) > 0.2:  # noise stays near 0.05
            beats.add(round(len(source) / lags[np.argmax(similarity)]))
    assert beats & {13, 14} and beats & {22, 23}


@pytest.mark.parametrize(
    "file", ["airfoil/data.csv", "auto_mpg/data.csv", "sachs/observational.csv"]
)
def test_the_papers_estimators_fit_and_the_exact_one_scores_highest(file):
    table = pd.read_csv(DATA / file)
    exact, *others = (e().fit(table) for e in (ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM))
    assert exact.score_ == pytest.approx(
        oracles.Regressions(table).order_score(exact.causal_order_)
    )
    assert all(len(other.edges_) and other.score_ <= exact.score_ + 1e-12 for other in others)


@pytest.mark.parametrize("name", ["airfoil", "auto_mpg"])
def test_no_edge_goes_against_a_tier(name):
    tier = pd.read_csv(DATA / name / "tiers.csv", index_col="variable").tier
    model = OTLiNGAM(read_knowledge(DATA / name / "knowledge.txt"))
    edges = model.fit(pd.read_csv(DATA / name / "data.csv")).edges_
    assert len(edges) and (edges.cause.map(tier) <= edges.effect.map(tier)).all()


def test_sachs_is_reported_not_to_fit():
    table = pd.read_csv(DATA / "sachs/observational.csv")
    assert "does not fit" in str(OTLiNGAM().fit(table).diagnose(table))


def test_the_light_tunnels_settings_cause_its_readings():
    table, edges = (
        pd.read_csv(DATA / "light_tunnel" / f"{name}.csv") for name in ("data", "edges")
    )
    B = (
        pd.crosstab(edges.effect, edges.cause)
        .reindex(table.columns, columns=table.columns)
        .fillna(0)
    )
    found = OTLiNGAM().fit(table).adjacency_matrix_
    assert f1_score(B, found) >= 0.65
    assert reversed_edges(B, found) <= 1
