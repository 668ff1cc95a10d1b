"""A long table is searched from the order that a part gives, and resampled in parts."""

import numpy as np
import pytest

from otlib import OTLiNGAM, PriorKnowledge
from otlib.causal.fitting import parts
from otlib.metrics import shd
from otlib.simulate import make_lingam


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "_AFFORDABLE", 1)
    monkeypatch.setattr(parts, "_FEWEST_ROWS", 600)


def test_all_rows_still_decide_the_edges_and_weights(request):
    X, B = make_lingam(6000, 7, n_binary=2, standardize=True, random_state=3)
    faint = np.random.default_rng(0).laplace(size=6000) + 0.12 * X[:, 0]
    X, B = np.column_stack([X, faint]), np.pad(B, (0, 1))
    B[-1, 0] = 0.12
    exact = OTLiNGAM(PriorKnowledge(required=[(0, 7)]), search="exact").fit(X)
    request.getfixturevalue("small_parts")
    model = OTLiNGAM(search="local").fit(X)
    assert shd(B, model.adjacency_matrix_) == 0
    np.testing.assert_allclose(model.adjacency_matrix_, exact.adjacency_matrix_, atol=1e-9)


def test_an_assessment_says_that_it_took_parts(small_parts):
    X, B = make_lingam(3000, 5, n_binary=1, standardize=True, random_state=0)
    model = OTLiNGAM().fit(X)
    found = model.assess(X)
    firm = found.edges[found.edges["trust"] == "firm"]
    assert "600 rows" in found.verdict and found.bootstrap.n_rows == 600
    assert len(firm) > 3 and B[firm["effect"], firm["cause"]].all()
    assert "600" not in model.assess(X, bootstrap=model.bootstrap(X, 10)).verdict


def test_a_level_that_a_part_lacks_fails_nothing(small_parts):
    X = make_lingam(10_000, 4, n_binary=1, random_state=0)[0]
    X = np.column_stack([X, np.arange(10_000) % 1700 == 5])
    assert OTLiNGAM().fit(X).assess(X).bootstrap.n_failed == 0
