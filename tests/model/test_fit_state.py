"""A fit's answers depend on that fit alone."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from otlib import GreedyOTLiNGAM, OTLiNGAM, PriorKnowledge, VAROTLiNGAM
from otlib.simulate import make_lingam, make_var

pytestmark = pytest.mark.filterwarnings("ignore::otlib.OutlierWarning")


@pytest.fixture(scope="module")
def shops():
    data = pd.read_csv(Path(__file__).parents[2] / "examples/shops.csv")
    return data[["area", "adverts", "visitors", "sales"]].dropna()[:400]


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (OTLiNGAM(), "log"),
        (OTLiNGAM(log="auto", links="curved"), "links"),
        (OTLiNGAM(log="auto", outliers="keep"), "outliers"),
        (OTLiNGAM(PriorKnowledge(no_causes=["sales"]), log="auto"), "prior_knowledge"),
        (VAROTLiNGAM(1, log="auto"), "estimator"),
        (GreedyOTLiNGAM(), "estimator"),
    ],
)
def test_another_models_bootstrap_is_refused(shops, other, difference):
    with pytest.raises(ValueError, match=f"differ in their {difference}"):
        OTLiNGAM(log="auto").fit(shops).assess(shops, bootstrap=other.bootstrap(shops, 2))


def test_a_bootstrap_of_other_data_is_refused_and_one_of_the_same_model_is_taken(shops):
    fit = OTLiNGAM(log="auto").fit(shops)
    with pytest.raises(ValueError, match="differ in their data"):
        fit.assess(shops, bootstrap=fit.bootstrap(shops * 10, 2))
    same = OTLiNGAM(log=fit.logged_, random_state=5).bootstrap(shops.iloc[::-1, ::-1], 10)
    assert fit.assess(shops, bootstrap=same).bootstrap is same


@pytest.mark.parametrize("estimator", [OTLiNGAM, lambda **settings: VAROTLiNGAM(1, **settings)])
def test_later_settings_change_no_answer(shops, estimator):
    logs = list(shops)
    fit = estimator(log=logs).fit(shops)

    def answers():
        return str(fit.assess(shops)), str(fit.effect("adverts", "sales", shops, n_sampling=10))

    before = answers()
    logs.clear()
    fit.set_params(log=None, links="curved", outliers="keep", random_state=9)
    assert answers() == before


@pytest.mark.parametrize("estimator", [OTLiNGAM(), VAROTLiNGAM(1), GreedyOTLiNGAM()])
def test_a_refit_that_fails_leaves_the_last_fit_whole(shops, estimator):
    model, residuals = estimator.fit(shops).model_, estimator.residuals(shops)
    for bad in shops.iloc[:, ::-1].assign(area=1.0), shops.assign(twice=2 * shops["area"]):
        with pytest.raises(ValueError, match=r"constant|linear combination"):
            estimator.fit(bad)
        assert estimator.model_ is model and list(estimator.feature_names_in_) == list(shops)
        np.testing.assert_array_equal(estimator.residuals(shops), residuals)


@pytest.mark.parametrize("series", [False, True])
@pytest.mark.parametrize("copy", [np.float32, lambda X: X.round(3), lambda X: X + 1e-9])
def test_a_wrong_cell_stays_aside_in_a_copy_of_the_data(series, copy):
    X = (make_var if series else make_lingam)(600, 4, noise="uniform", random_state=0)[0] + 100
    right, X[70, 2] = X[70, 2], 1000 * X[70, 2]
    fit = (VAROTLiNGAM(1) if series else OTLiNGAM()).fit(X)
    assert np.argwhere(fit.as_fitted(copy(X)).isna()).tolist() == [[70, 2]]
    assert fit.assess(copy(X)).edges["trust"].equals(fit.assess(X).edges["trust"])
    X[70, 2] = right
    assert fit.as_fitted(X).notna().all(axis=None)


@pytest.mark.parametrize("estimator", [OTLiNGAM(), VAROTLiNGAM(1), GreedyOTLiNGAM()])
def test_editing_a_fitted_attribute_changes_no_answer(shops, estimator):
    model = estimator.fit(shops).model_

    def answers():
        residuals, graph = pd.DataFrame(estimator.residuals(shops)), estimator.to_networkx()
        return estimator.total_effects(), residuals, model.edges, pd.DataFrame(list(graph.edges))

    before = answers()
    for name in "adjacency_matrix_", "adjacency_matrices_", "intercept_":
        getattr(estimator, name, np.zeros(1))[:] = 7
    estimator.causal_order_.reverse()
    for table in estimator.edges_, model.edges:
        table.loc[0, "weight"] = 7.0
    for found, expected in zip(answers(), before, strict=True):
        assert_frame_equal(found, expected)


def test_a_model_is_frozen(system):
    for part, name in (system.model, "notes"), (system.model.variables[0], "low"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(part, name, 0)

    def arrays(part):
        if dataclasses.is_dataclass(part):
            part = [getattr(part, field.name) for field in dataclasses.fields(part)]
        if isinstance(part, tuple | list | dict):
            items = part.values() if isinstance(part, dict) else part
            return [array for item in items for array in arrays(item)]
        return [part] if isinstance(part, np.ndarray) else []

    assert {array.flags.writeable for array in arrays(system.model)} == {False}


@pytest.mark.parametrize("lags", [0, 1])
def test_a_categorys_edge_is_firm_in_a_series_only_by_knowledge(lags):
    rng = np.random.default_rng(0)
    shift = rng.choice(["early", "late", "night"], 800)
    output = 3.0 * (shift == "late") - 2 * (shift == "night") + rng.uniform(-1, 1, 800)
    data = pd.DataFrame(
        {"shift": shift, "output": output, "waste": output + rng.uniform(-1, 1, 800)}
    )
    for knowledge, trust in (None, "likely"), (PriorKnowledge(no_causes=["shift"]), "firm"):
        edges = VAROTLiNGAM(lags, prior_knowledge=knowledge).fit(data).assess(data).edges
        assert edges.loc[edges["cause"] == "shift", "trust"].tolist() == [trust]
