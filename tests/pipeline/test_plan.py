"""From a config to jobs, without running them."""

from collections import Counter

import pandas as pd
import pytest
import yaml
from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config

from workflow.plan.code import ROOT, trace
from workflow.plan.config import ConfigError, checked, merged
from workflow.plan.dag import Plan
from workflow.plan.start import require_extras
from workflow.report.agreement import PUBLISHED
from workflow.tasks import load_task


def config(*overlays):
    raw = merged([])
    for overlay in overlays:
        update_config(raw, yaml.safe_load(overlay))
    return checked(raw)


def cells(plan, *rules):
    batches = (batch for rule in rules for batch in plan.jobs[rule].values())
    return Counter(cell for batch in batches for cell in batch.outputs["cells"])


def test_the_default_config_has_every_published_point():
    points = {
        (name, p["setting"], p["varied"], p["value"], p["n"], p["d"], method, metric)
        for name, job in Plan(config()).jobs["metrics"].items()
        for p in job.parameters["points"]
        for method in p["methods"]
        for metric in job.parameters["metrics"]
        if metric != "seconds"
    }
    published = pd.read_csv(PUBLISHED).iloc[:, :8]
    assert points == set(published.itertuples(index=False, name=None))
    assert len(points) == 604


def test_a_missing_baseline_is_named_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setattr("workflow.plan.start.find_spec", lambda name: name != "dagma" or None)
    require_extras(Plan(config("only: [ica_size]")))
    with pytest.raises(WorkflowError, match=r"needs dagma\. .*make env"):
        require_extras(Plan(config()))


def test_quick_has_the_same_figures_and_methods_as_the_paper():
    paper, quick = Plan(config()), Plan(config((ROOT / "config/quick.yaml").read_text()))
    assert list(quick.jobs["figure"]) == list(paper.jobs["figure"])
    assert len({job.parameters["method"] for job in quick.jobs["fit"].values()}) == 8


def test_a_setting_removed_from_one_experiment_stays_in_another_that_shared_it():
    experiments = checked(merged([ROOT / "config/quick.yaml"]))["experiments"]
    assert [len(experiments[name]["settings"]) for name in ("ica_gaussianity", "ica_size")] == [
        2,
        4,
    ]


def test_extended_keeps_slow_methods_from_large_graphs():
    plan = Plan(config((ROOT / "config/extended.yaml").read_text()))
    methods = {
        p["d"]: p["methods"] for p in plan.jobs["metrics"]["causal_large"].parameters["points"]
    }
    assert "direct_lingam" in methods[50]
    assert "direct_lingam" not in methods[100]
    assert "ot_lingam" in methods[100]
    assert "causal_size" not in plan.jobs["figure"]


def test_experiments_share_cells_but_timings_do_not():
    plan = Plan(config())
    fits = cells(plan, "fit")
    # Of 40 + 20 + 6 causal points, 4 + 2 repeat n = 1000, d = 8. The 40 + 28 ICA points all differ.
    assert len(fits) == 60 * 6 + 68 * 2
    assert len(cells(plan, "time")) == 10 * 6 + 10 * 2
    assert set(cells(plan, "fit", "time").values()) == {1}


def test_a_cell_is_known_by_its_parameters_however_they_are_written():
    def cells_of(grid):
        overlay = f"experiments: {{new: {{task: causal, runs: 20, metrics: [shd], {grid}}}}}"
        return cells(Plan(config(overlay, "only: [new]")), "fit").keys()

    plain = cells_of("fixed: {d: 8}, vary: {n: [1000]}")
    assert plain == cells_of("fixed: {n: 1000.0, d: 8, graph: ER, n_hidden: 0}, vary: {k: [2.0]}")
    assert plain < cells(Plan(config()), "fit").keys()


def test_a_new_grid_value_leaves_an_experiment_that_shares_a_cell_alone():
    before = Plan(config()).jobs["metrics"]
    after = Plan(config("experiments: {causal_size: {vary: {d: [3, 4, 6, 8, 10, 12]}}}"))
    assert [name for name, job in after.jobs["metrics"].items() if job.key != before[name].key] == [
        "causal_size"
    ]


def test_another_seed_shares_nothing():
    assert not cells(Plan(config()), "fit") & cells(Plan(config("seed: 1")), "fit")


def test_a_table_is_known_by_its_content_and_its_truth_refits_nothing(tmp_path):
    def keys(table, truth, name="a.csv"):
        (tmp_path / name).write_text(table)
        (tmp_path / "truth.csv").write_text(truth)
        entry = {"path": str(tmp_path / name), "truth": str(tmp_path / "truth.csv")}
        plan = Plan(config(yaml.safe_dump({"datasets": {"mine": entry}, "only": ["mine"]})))
        return cells(plan, "fit"), plan.jobs["dataset"]["mine"].key

    fits, scores = keys("table", "truth")
    assert keys("table", "truth", name="b.csv") == (fits, scores)
    assert keys("table", "other")[0] == fits
    assert keys("table", "other")[1] != scores
    assert not keys("other", "truth")[0] & fits


def test_the_documented_experiment_gets_a_figure(examples):
    plan = Plan(config(f"experiments:\n{examples['experiment']}"))
    assert plan.jobs["figure"]["causal_noise"].outputs["pdf"] in plan.targets()
    assert len(plan.jobs["metrics"]["causal_noise"].parameters["points"]) == 4


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        ("reslts: x", "config: unknown key 'reslts'. Did you mean 'results'?"),
        ("seed: -1", "config.seed: -1 is less than"),
        ("results: 'a{b}'", "config.results"),
        ("only: [ica_sise]", "Did you mean 'ica_size'?"),
        ("experiments: null", "no experiment and no data set"),
        ("methods: {ica: [fast_ica]}", "config.methods.ica: unknown method 'fast_ica'"),
        ("experiments: {ica_size: {run: 3}}", "ica_size: unknown key 'run'. Did you mean 'runs'?"),
        ("experiments: {ica_sise: {runs: 3}}", "ica_sise: 'task' is a required property"),
        ("experiments: {../x: {task: ica, runs: 1, vary: {n: [9]}}}", "'../x' does not match"),
        ("experiments: {ica_size: {metrics: [shd]}}", "unknown ica metric 'shd'"),
        ("experiments: {ica_size: {metrics: null}}", "'metrics' is missing"),
        ("experiments: {ica_size: {fixed: {k: 2}}}", "unknown ica parameter 'k'"),
        ("experiments: {ica_size: {fixed: {d: null}}}", "'d' is needed while n varies"),
        ("experiments: {ica_size: {vary: {epsilon: [2]}}}", "vary.epsilon: 2 is greater"),
        ("experiments: {ica_size: {vary: {n: [10.5]}}}", "vary.n: 10.5 is not of type"),
        ("experiments: {ica_size: {settings: {x: {source: laplase}}}}", "'laplase' is not one of"),
        ("experiments: {ica_size: {max_d: {ot_ica: 2, fastica: 2}}}", "no method is left"),
        ("experiments: {ica_rotation: {vary: {n: [10]}}}", "unknown parameter to vary 'n'"),
        ("experiments: {causal_size: {fixed: {max_df: 9}}}", "max_df applies to noise='student'"),
        ("experiments: {ica_size: {task: icca}}", "unknown task 'icca'. Did you mean 'ica'?"),
        ("methods: {casual: [dagma]}", "unknown task 'casual'"),
        ("compare: [ot_lingan]", "Did you mean 'ot_lingam'?"),
        ("experiments: {ica_size: {target: {of: [dagma]}}}", "target.of: unknown method 'dagma'"),
        ("experiments: {causal_size: {fixed: {n_binary: 7}}}", "only 4 variables"),
        ("datasets: {mine: {path: a, metrics: [f1]}}", "needs a true graph"),
        ("datasets: {mine: {path: a, task: rotation}}", "unknown task for a table"),
        ("datasets: {mine: {path: absent.csv}}", "datasets.mine.path: there is no file"),
        ("datasets: {mine: {pth: a.csv}}", "Did you mean 'path'?"),
        ("datasets: {mine: {path: a, task: ica, truth: b}}", "series or trust task only"),
        ("datasets: {ica_size: {path: a.csv}}", "an experiment has this name too"),
    ],
)
def test_a_mistake_is_named(overlay, message):
    with pytest.raises(ConfigError) as error:
        config(overlay)
    assert message in str(error.value)


@pytest.mark.parametrize("task", ["ica", "causal"])
def test_a_task_knows_every_option_of_its_simulator(task):
    module = load_task(task)
    options = getattr(module, "DEFAULTS", module.simulate.__kwdefaults__)
    assert set(module.PARAMETERS) == set(options) - {"random_state"}


def suite(name, *overlays):
    return Plan(config((ROOT / f"config/{name}.yaml").read_text(), *overlays))


def test_accuracy_has_its_31_cells():
    jobs = suite("accuracy").jobs["metrics"]
    points = [p for name in ("nearly_gaussian", "graphs") for p in jobs[name].parameters["points"]]
    assert len({point["data"] for point in points}) == 31


@pytest.mark.parametrize("name", ["accuracy", "stress"])
def test_only_our_own_fits_depend_on_the_causal_code(name):
    plan = suite(name)
    for job in [*plan.jobs["simulate"].values(), *plan.jobs["fit"].values()]:
        ours = "ot_lingam" in job.parameters.get("method", "")
        assert ("otlib.causal" in trace(*job.entry_points).modules) == ours
    assert "otlib.causal" not in trace("workflow.scripts.load").modules


def test_the_paper_needs_none_of_the_new_peers(monkeypatch):
    new = {"flopsearch", "causallearn", "jamica", "jax", "otica", "otlingam"}
    monkeypatch.setattr("workflow.plan.start.find_spec", lambda name: name not in new or None)
    require_extras(Plan(config()))
    with pytest.raises(WorkflowError, match=r"causallearn, flopsearch\. .*: make peers-causal$"):
        require_extras(suite("stress"))


def test_without_the_real_data_every_file_is_named_with_its_source(tmp_path):
    with pytest.raises(ConfigError) as error:
        suite("real", f"data_folder: {tmp_path}")
    lines = str(error.value).splitlines()
    assert all(str(tmp_path) in line for line in lines)
    assert all("github.com/" in line for line in lines[:8])
    assert any("tiers" in line and "UCI" in line for line in lines[8:])
