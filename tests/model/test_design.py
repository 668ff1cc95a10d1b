"""The rules of the design. The import contracts are in pyproject.toml."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pandas.testing import assert_frame_equal

from otlib import CausalModel
from otlib.causal.assess import diagnostics
from otlib.causal.model.mechanisms import MECHANISMS
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.report.diagnostics import SENTENCES

PACKAGE = Path(__file__).parents[2] / "otlib"


@dataclass(frozen=True, eq=False)
class Scaled(Mechanism):
    """The causes set the scale of an exponential noise."""

    def expect(self, index):
        return np.exp(index / 10)

    def value(self, index, noise):
        return self.expect(index) * noise

    def noise(self, index, value, random):
        return value / self.expect(index)

    def draw(self, n, random):
        return random.exponential(size=n)


def test_a_new_mechanism_is_a_class_and_a_line(systems, monkeypatch, tmp_path):
    monkeypatch.setitem(MECHANISMS, "scaled", Scaled)
    model, rows = systems("linear").model, systems("linear").data[:20]
    mechanisms = (*model.mechanisms[:-1], Scaled(model.mechanisms[-1].links))
    model = replace(model, equations=replace(model.equations, mechanisms=mechanisms, linear=False))
    model.save(tmp_path / "model.json")
    assert_frame_equal(CausalModel.load(tmp_path).simulate(9), model.simulate(9))
    ratios = model.counterfactual(rows, {"m": rows["m"] + 1})["y"] / rows["y"]
    np.testing.assert_allclose(ratios, np.exp(-0.2), rtol=0.01)


def test_a_new_check_is_a_function_and_a_line(systems, monkeypatch):
    def check(evidence):
        return {"long_columns": evidence.model.names[:1] if len(evidence.values) > 100 else []}

    monkeypatch.setattr(diagnostics, "CHECKS", [*diagnostics.CHECKS, check])
    estimator, data = systems("linear").estimator, systems("linear").data
    sentence = f"A check found long columns, in {data.columns[0]!r}."
    assert sentence in estimator.diagnose(data).messages
    assert sentence not in estimator.diagnose(data[:100]).messages
    monkeypatch.setitem(SENTENCES, "long_columns", lambda diagnosis: "The table is long.")
    assert {sentence, "The table is long."} & {*estimator.diagnose(data).messages} == {
        "The table is long."
    }


def test_only_the_model_and_the_series_code_ask_whether_edges_have_lags():
    asking = re.compile(r"""["']lag["'] (not )?in |get\(["']lag|\["lag"\]|, TimeSeries\)""")
    files = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if asking.search(path.read_text("utf-8"))
    }
    # The readers of a person's graph take its lags as they are written.
    allowed = re.compile(r"causal/model/|series|var_ot_lingam|io/graphs/|^_graphs")
    assert "report/series.py" in files
    assert [name for name in files if not allowed.search(name)] == []
