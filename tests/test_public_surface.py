"""Every public Python name. Add to these lists; a removal or a changed default breaks programs.

The command line's flags are held in tests/cli, and the config keys in tests/pipeline.
"""

import dataclasses
import inspect
import re
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest

import otlib

ROOT = Path(__file__).parents[1]
THREADS = "n_jobs=None, verbose=False"
SIGNATURES = {
    "w2_squared": "x, axis=0",
    "OTICA": "n_components=None, *, algorithm='fast', outliers='keep', prefilter=None, "
    f"n_init='auto', max_iter=200, tol=None, random_state=0, {THREADS}",
    "OTICA.fit": "self, X, y=None",
    "OTICA.transform": "self, X",
    "OTICA.reliability": "self, X",
    "OTICA.inverse_transform": "self, X",
    "OTLiNGAM": "prior_knowledge=None, *, outliers='auto', log=None, links='linear', kinds=None, "
    f"latent=None, loops=False, search='auto', random_state=0, {THREADS}",
    "VAROTLiNGAM": "lags='auto', *, max_lags=None, prior_knowledge=None, outliers='auto', "
    f"log=None, links='linear', kinds=None, latent=None, loops=False, random_state=0, {THREADS}",
    **{
        f"VAROTLiNGAM.{method}": "self, X, groups=None"
        for method in ("fit", "residuals", "as_fitted", "partial_residuals", "diagnose")
    },
    "OTLiNGAM.assess": "self, X, *, bootstrap=None",
    "OTLiNGAM.effect": "self, cause, outcome, X, *, n_sampling=100",
    "VAROTLiNGAM.assess": "self, X, groups=None, *, bootstrap=None",
    "VAROTLiNGAM.effect": "self, cause, outcome, X, groups=None, *, lag=None, n_sampling=100",
    "Assessment.effect": "self, cause, outcome, *, lag=None",
    "Assessment.effects_on": "self, outcome",
    "VAROTLiNGAM.total_effects": "self, horizon=None",
    "VAROTLiNGAM.to_networkx": "self",
    "VAROTLiNGAM.bootstrap": "self, X, n_sampling=200, *, groups=None, horizon=None, "
    f"confidence=0.95, random_state=0, {THREADS}",
    "ExhaustiveOTLiNGAM": f"*, {THREADS}",
    "GreedyOTLiNGAM": f"*, {THREADS}",
    "OTICALiNGAM": f"*, ordering='paper', max_iter=200, random_state=0, {THREADS}",
    "PriorKnowledge": "*, tiers=(), forbidden=(), required=(), forbidden_paths=(), "
    "required_paths=(), no_causes=(), no_effects=()",
    "PriorKnowledge.from_matrix": "matrix, names=None",
    "discover": "data, *, verbose=False, **options",
    "explain": "data, model, *, outcome=None, start=None, end=None, out=None",
    "whatif": "model, do, data=None, *, steps=None, out=None",
    "separate": "data, *, verbose=False, **options",
    "CausalModel.from_graph": "graph, data, **options",
    "CausalModel.load": "path",
    "CausalModel.save": "self, path",
    "CausalModel.noises": "model, X, *, groups=None",
    "CausalModel.predict": "model, X, column, *, groups=None",
    "CausalModel.predict_proba": "model, X, column, *, groups=None",
    "CausalModel.simulate": "model, n, *, do=None, random_state=0",
    "CausalModel.counterfactual": "model, X, do, *, groups=None, random_state=0",
    "CausalModel.forecast": "model, X, steps, *, do=None, confidence=0.95, groups=None, "
    "random_state=0",
    "CausalModel.variance_decomposition": "model, steps=10",
    "CausalModel.total_effects": "self, horizon=None",
    "CausalModel.plot": "self, ax=None",
    "Assessment.plot": "self, ax=None",
    "fit_mne_ica": "inst, n_components=None, *, picks=None, decim=None, "
    "reject_by_annotation=True, algorithm='adaptive', outliers='auto', prefilter=None, "
    "n_init='auto', max_iter=200, "
    "random_state=0, n_jobs=None, verbose=False",
    "io.read_table": "path, columns=None, *, exclude=(), missing=(), header_row=None, "
    "separator=None, decimal=None, encoding=None, sheet=None, mixed=False, "
    "drop_incomplete=False, time=False, group=None, day_first=None, keep_codes=False, "
    "row_names=None, drop_redundant=False, not_missing=(), keep_totals=False, long=(), step=None",
    "io.read_knowledge": "path, columns=None, *, encoding=None, left_out=()",
    "metrics.amari_index": "mixing, unmixing",
    "metrics.disorder": "B_true, order",
    "metrics.shd": "B_true, B",
    "metrics.reversed_edges": "B_true, B",
    "metrics.f1_score": "B_true, B",
    "simulate.make_ica": "n_samples, n_features, *, source='laplace', epsilon=0.0, "
    "random_state=None",
    "simulate.make_lingam": "n_samples, n_features, *, graph='ER', k=2, noise='laplace', "
    "min_df=2.5, max_df=None, gaussian_fraction=0.0, weights='deep', n_hidden=0, "
    "n_factors=0, n_loops=0, "
    "nonlinearity=0.0, n_binary=0, n_groups=1, group_label=False, common_scale=0.0, "
    "standardize=False, random_state=None",
    "simulate.make_var": "n_samples, n_features, *, lags=1, graph='ER', k=1, k_lagged=1.0, "
    "autocorrelation=0.4, noise='laplace', min_df=2.5, max_df=None, common_scale=0.0, "
    "standardize=False, random_state=None",
    "simulate.corrupt": "X, *, measurement_noise=0.0, uneven_noise=False, exponentiate=0.0, "
    "n_typos=0, wild_cells=0.0, wild_rows=0.0, missing=0.0, random_state=None",
    "simulate.random_dag": "n_features, *, graph='ER', k=2, random_state=None",
}
CAUSAL = ["OTLiNGAM", "ExhaustiveOTLiNGAM", "GreedyOTLiNGAM", "OTICALiNGAM"]
SIGNATURES |= {
    f"{estimator}.{method}": parameters
    for estimator in CAUSAL
    for method, parameters in {
        "fit": "self, X, y=None",
        "residuals": "self, X",
        "as_fitted": "self, X",
        "partial_residuals": "self, X",
        "total_effects": "self",
        "to_networkx": "self",
        "diagnose": "self, X",
        "bootstrap": f"self, X, n_sampling=200, *, confidence=0.95, random_state=0, {THREADS}",
    }.items()
}
for name, second in ("OTLiNGAM", "y"), ("VAROTLiNGAM", "groups"):
    SIGNATURES[f"{name}.fit"] = f"self, X, {second}=None, *, environments=None, targets=None"
GRAPH = "model_ causal_order_ adjacency_matrix_ edges_ intercept_"
ATTRIBUTES = {
    "OTICA": "components_ mixing_ mean_ n_iter_ converged_ outliers_ prefilter_ refined_",
    "OTLiNGAM": f"{GRAPH} search_ kinds_ levels_ shifts_ outliers_ logged_ notes_ targets_ "
    "latent_ loops_",
    "VAROTLiNGAM": "model_ lags_ step_ causal_order_ adjacency_matrices_ edges_ intercept_ kinds_ "
    "levels_ shifts_ outliers_ logged_ notes_ latent_ loops_",
    "ExhaustiveOTLiNGAM": GRAPH,
    "GreedyOTLiNGAM": GRAPH,
    "OTICALiNGAM": f"{GRAPH} n_iter_",
}
FIELDS = {
    "Assessment": "edges confounded verdict grade diagnostics bootstrap steps misfit",
    "Effect": "cause outcome estimate lower upper adjust_for trust caveats lag sentence direction "
    "regression check",
    "TreatmentEffect": "treatment outcome estimate lower upper unadjusted regression robustness "
    "contrasts adjust_for after method n_rows overlap weak_overlap balance sentence caveats "
    "assumptions",
    "BootstrapResult": "edges total_effects n_sampling n_failed confidence",
    "Diagnostics": "gaussian dependent few_levels too_few_rows unoriented skewed discrete "
    "autocorrelated trending unit_root seasonal lags delayed time_order slow short_series",
    "io.Table": "data notes n_rows_read left_out missing row_numbers times groups",
}


@pytest.fixture(scope="module")
def data():
    return pd.read_csv(ROOT / "examples/data.csv")


def test_the_lists_and_the_api_page_name_everything_that_is_exported():
    modules = {"io", "metrics", "simulate"}
    exported = {f"{module}.{name}" for module in modules for name in getattr(otlib, module).__all__}
    exported |= set(otlib.__all__) - modules
    listed = {name for name in [*SIGNATURES, *FIELDS] if not re.match(r"[A-Z]\w+\.", name)}
    assert exported == listed | {"OutlierWarning", "CausalModel"}
    page = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in exported if f":: otlib.{name}\n" not in page] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    parameters = inspect.signature(attrgetter(name)(otlib)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_fitted_attributes(name, data):
    fitted = {key for key in vars(getattr(otlib, name)().fit(data)) if key.endswith("_")}
    assert fitted == {*ATTRIBUTES[name].split(), "score_", "n_features_in_", "feature_names_in_"}


@pytest.mark.parametrize("name", FIELDS)
def test_result_fields(name):
    fields = [field.name for field in dataclasses.fields(attrgetter(name)(otlib))]
    assert [field for field in fields if not field.startswith("_")] == FIELDS[name].split()


def test_table_columns(data):
    model = otlib.OTLiNGAM().fit(data)
    resampled, diagnostics = model.bootstrap(data, 2), model.diagnose(data)
    assert list(model.edges_) == list(model.total_effects()) == ["cause", "effect", "weight"]
    columns = ["cause", "effect", "frequency", "reverse_frequency", "weight", "lower", "upper"]
    assert list(resampled.edges) == list(resampled.total_effects) == columns
    assert list(diagnostics.dependent) == ["first", "second", "p_value"]
    assert diagnostics.messages == []
