"""What holds for all five estimators."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

from otlib import OTICA, ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTICALiNGAM, OTLiNGAM
from otlib.simulate import make_lingam

CAUSAL = [
    ExhaustiveOTLiNGAM(),
    GreedyOTLiNGAM(),
    OTICALiNGAM(ordering="unit_free"),
    OTLiNGAM(),
    OTLiNGAM(search="local"),
]
every_estimator = pytest.mark.parametrize("estimator", [OTICA(), *CAUSAL], ids=repr)
every_causal_estimator = pytest.mark.parametrize("estimator", CAUSAL, ids=repr)


@pytest.fixture
def table():
    X = make_lingam(777, 5, noise="exponential", random_state=0)[0]
    return pd.DataFrame(X, columns=["age", "dose", "weight", "pulse", "response"])


def estimate(estimator, X):
    """The fitted matrix, with a column for each of X's."""
    model = clone(estimator).fit(X)
    return model.components_ if isinstance(model, OTICA) else model.adjacency_matrix_


@parametrize_with_checks([OTICA(), OTICALiNGAM(), *CAUSAL[:2], OTLiNGAM()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@every_estimator
def test_the_result_depends_on_neither_the_run_nor_the_threads(estimator):
    X = make_lingam(60_000, 6, random_state=1)[0]
    threaded = clone(estimator).set_params(n_jobs=3)
    np.testing.assert_array_equal(estimate(estimator, X), estimate(threaded, X))


@every_causal_estimator
def test_names_survive_fitting_and_pickling(estimator, table):
    model = pickle.loads(pickle.dumps(clone(estimator).fit(table)))
    B = pd.DataFrame(model.adjacency_matrix_, table.columns, table.columns)
    assert list(model.feature_names_in_) == list(table.columns)
    assert len(model.edges_) == np.count_nonzero(B) > 0
    for cause, effect, weight in model.edges_.itertuples(index=False):
        assert B.loc[effect, cause] == weight == model.to_networkx()[cause][effect]["weight"]


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


@every_estimator
@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X.astype(np.int64),
        lambda X: X.astype(np.float32),
        lambda X: X.astype(object),
        lambda X: X + 1e6,
        lambda X: X.tolist(),
        lambda X: pd.DataFrame(X).convert_dtypes(),
        lambda X: np.repeat(X, 2, axis=1)[:, ::2],
        np.asfortranarray,
        read_only,
    ],
)
def test_the_form_of_the_input_does_not_matter(estimator, table, convert):
    X = table.to_numpy().round()  # whole numbers, heavily tied
    np.testing.assert_allclose(estimate(estimator, convert(X)), estimate(estimator, X), atol=2e-3)


@every_estimator
@pytest.mark.parametrize("units", [[1e-9, 1, 1e9, 1, -3], [1e-170] * 5, [1e170] * 5])
def test_units_do_not_matter(estimator, table, units):
    X, units = table.to_numpy(), np.array(units)
    plain, scaled = estimate(estimator, X), estimate(estimator, X * units) * units
    if isinstance(estimator, OTICA):
        np.testing.assert_allclose(np.abs(scaled), np.abs(plain), atol=5e-3)
    else:
        np.testing.assert_allclose(scaled / units[:, None], plain, atol=1e-9)


@every_estimator
@pytest.mark.parametrize(("n", "d"), [(2, 1), (50, 1), (3, 2), (50, 2), (7, 6)])
def test_the_smallest_tables_fit(estimator, n, d):
    found = estimate(estimator, np.random.default_rng(0).uniform(size=(n, d)))
    assert found.shape == (d, d) and np.isfinite(found).all()


@pytest.mark.parametrize("estimator", [OTICA(), *CAUSAL[:3]], ids=repr)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(dose=t.dose.mask(t.index == 3)), "'dose' holds NaN in row 3.*Drop"),
        (lambda t: t.assign(dose=t.dose.astype("Float64").mask(t.index == 3)), "'dose' holds NaN"),
        (lambda t: t.assign(dose=t.dose.astype(object).mask(t.index == 3, pd.NA)), "'dose'.*NaN"),
        (lambda t: np.ma.masked_greater(t.to_numpy(), t.age.max() - 1e-9), "holds NaN"),
        (lambda t: t.assign(site="north"), "'site' holds text .'north'.*Drop"),
        (lambda t: t.assign(site=pd.Categorical(["a"] * len(t))), "'site' holds text"),
        (lambda t: t[:5], "5 rows are too few for 5 columns"),
    ],
)
def test_the_papers_estimators_refuse_what_they_cannot_model(estimator, table, spoil, message):
    pointer = "" if isinstance(estimator, OTICA) else ".*OTLiNGAM"
    with pytest.raises(ValueError, match=message + pointer):
        clone(estimator).fit(spoil(table))


@every_estimator
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(pulse=t.pulse.mask(t.index == 9, -np.inf)), "'pulse' holds infinity"),
        (lambda t: t.assign(id=[f"p{row}" for row in t.index]), "'id' holds text.*'p0'.*Drop"),
        (lambda t: t.assign(day=pd.Timestamp(0)), "'day' holds dates"),
        (
            lambda t: t.assign(day=pd.period_range("2020", periods=len(t), freq="D")),
            "'day' holds d",
        ),
        (lambda t: t.assign(day=pd.Categorical([pd.Timestamp(0)] * len(t))), "'day' holds dates"),
        (lambda t: t.assign(dose=0.1), "'dose' is constant. Drop it"),
        (lambda t: t.set_axis(np.arange(5), axis=1).mul([1, 0, 1, 1, 1]), "Column 1 is constant"),
        (lambda t: t.rename(columns={"dose": "age"}), "More than one column is named 'age'"),
        (lambda t: t[:4], "4 rows are too few for 5 columns"),
    ],
)
def test_bad_input_names_the_column_and_the_cure(estimator, table, spoil, message):
    with pytest.raises(ValueError, match=message):
        clone(estimator).fit(spoil(table))


@every_causal_estimator
@pytest.mark.parametrize("store", [lambda t: t, lambda t: t + 1e6, lambda t: t.astype("float32")])
def test_a_linear_combination_names_its_parts(estimator, table, store):
    table.insert(4, "total", table.age - 0.01 * table.pulse)
    with pytest.raises(ValueError, match=r"'total' is a linear combination of 'age', 'pulse'\."):
        clone(estimator).fit(store(table))


@every_causal_estimator
def test_a_deep_graph_is_not_mistaken_for_collinear(estimator):
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(2000, 7))
    for j in range(1, 7):
        X[:, j] += 10 * X[:, j - 1]
    assert np.linalg.cond(np.corrcoef(X.T)) > 1e12
    assert nx.is_weakly_connected(clone(estimator).fit(X).to_networkx())


@every_estimator
def test_progress_is_shown_only_on_request(estimator, table, capsys):
    clone(estimator).fit(table)
    assert capsys.readouterr() == ("", "")
    clone(estimator).set_params(verbose=True).fit(table)
    assert "left" in capsys.readouterr().err
