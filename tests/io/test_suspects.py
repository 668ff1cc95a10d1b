"""Tokens that could be a value or a gap are settled by the rest of their rows."""

import numpy as np
import pandas as pd
import pytest

from otlib import CausalModel, discover

SEEDS = range(4)
QUICK = {"assess": False, "bootstrap": 0}


def caused(shown, values, weight, seed):
    """x → y → z, with x written as `shown`."""
    noise = np.random.default_rng(seed + 100).laplace(size=(2, len(values)))
    y = weight * np.asarray(values, float) + noise[0]
    return pd.DataFrame({"x": shown, "y": y, "z": y + noise[1]}).round(3)


def hidden(values, token, seed, share=0.2):
    gaps = np.random.default_rng(seed + 200).random(len(values)) < share
    return np.where(gaps, token, np.asarray(values, object)), int(gaps.sum())


AMOUNTS = {
    "price": (lambda rng: rng.choice([15, 29, 99], 400), 99, 0.08),
    "dose": (lambda rng: rng.choice([100, 250, 999], 400), 999, 0.01),
    "frost": (lambda rng: np.where(rng.random(400) < 0.2, -20, rng.uniform(2, 25, 400)), -20, 0.3),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("draw", "token", "weight"), AMOUNTS.values(), ids=AMOUNTS)
def test_a_number_on_the_line_is_real_and_one_off_it_is_a_code(read, draw, token, weight, seed):
    values = draw(np.random.default_rng(seed)).round(1)
    table = read(caused(values, values, weight, seed).to_csv(index=False), mixed=True)
    assert table.missing == {}
    values = values[values != token]
    shown, n = hidden(values, token, seed)
    table = read(caused(shown, values, 3 * weight, seed).to_csv(index=False), mixed=True)
    assert table.missing == {"x": n}
    assert f"{n} gaps in 'x'" in table.notes[0] and f"not_missing=['{token}']" in table.notes[0]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("code", [-999, 9999, 99, -9])
def test_a_code_stays_one_where_its_rows_differ_from_the_others(read, code, seed):
    rng = np.random.default_rng(seed)
    frame = caused(rating := rng.integers(1, 6, 500), rating, 0.5, seed)
    frame["age"] = rng.uniform(18, 90, 500).round()
    frame.loc[frame["age"] > 80, "x"] = code  # the oldest were not asked
    assert read(frame.to_csv(index=False), mixed=True).missing == {"x": sum(frame["age"] > 80)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("dash", ["-", "–", "$ -", "nil"])
def test_a_dash_is_zero_or_a_gap(read, dash, seed):
    cost = np.random.default_rng(seed).integers(40, 90, 300)
    shown, n = hidden(cost, dash, seed)
    table = read(caused(shown, cost, 0.1, seed).to_csv(index=False), mixed=True)
    assert table.missing == {"x": n}
    cost[shown == dash] = 0
    table = read(caused(shown, cost, 0.1, seed).to_csv(index=False), mixed=True)
    assert table.data["x"].tolist() == cost.tolist() and f"zero: {n} cells" in table.notes[0]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("word", ["NA", "-", "null"])
def test_a_word_that_hides_any_level_is_a_gap(read, word, seed):
    codes = np.random.default_rng(seed).integers(3, size=400)
    shown, n = hidden(np.array(["EU", "SA", "AS"])[codes], word, seed, 0.1)
    assert read(caused(shown, codes, 3, seed).to_csv(index=False), mixed=True).missing == {"x": n}


def test_a_plain_gap_among_words_is_named_and_can_be_kept(read):
    codes = np.random.default_rng(0).integers(3, size=300)
    text = caused(np.array(["Nan", "Bob", "Sue"])[codes], codes, 3, 0).to_csv(index=False)
    assert f"'Nan' for a missing value: {sum(codes == 0)} gaps" in read(text, mixed=True).notes[0]
    assert read(text, mixed=True, not_missing="Nan").missing == {}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("word", ["NA", "None"])
def test_renaming_a_level_leaves_the_graph(word, seed):
    rng = np.random.default_rng(seed)
    codes = rng.integers(levels := 2 + seed % 4, size=400)
    names = np.array(["oak", "elm", "ash", "yew", "fir"])[codes]
    frame = caused(names, rng.permutation(levels)[codes], rng.uniform(0.5, 3), seed)
    plain, renamed = (discover(x, **QUICK) for x in (frame, frame.replace("elm", word)))
    assert not renamed.columns["gaps"].any()
    assert renamed.edges[["cause", "effect"]].equals(plain.edges[["cause", "effect"]])


@pytest.mark.parametrize(
    "scale", [["-", "+", "++", "+++"], ["neg", "trace", "1+", "2+"], ["*", "**", "***"]]
)
def test_signs_are_a_scale(tmp_path, scale):
    codes = np.random.default_rng(0).integers(len(scale), size=300)
    caused(np.array(scale)[codes], codes, 2, 0).to_csv(tmp_path / "a.csv", index=False)
    variable = discover(tmp_path / "a.csv", **QUICK).model.variables[0]
    assert (variable.kind, list(variable.labels)) == ("ordinal", scale)


def unclear():
    """A dash among changes around zero is alike under both readings."""
    change = np.random.default_rng(0).laplace(size=500).round(3)
    shown, _ = hidden(change, "-", 0)
    return caused(shown, np.where(shown == "-", 0, change), 0.6, 0)


def test_where_the_rows_cannot_tell_no_edge_at_the_column_is_firm():
    result = discover(unclear(), bootstrap=20, fixed="x")
    at_x = (result.edges[["cause", "effect"]] == "x").any(axis=1)
    assert at_x.any() and (result.edges["trust"] == "firm").tolist() == (~at_x).tolist()
    assert "the reading of 'x' is in doubt" in result.edges["reason"][0]
    assert "the reading of 'x' is in doubt" in result.assessment.verdict
    assert "--not-missing=- (not_missing=['-'])" in result.assessment.advice[0]
    assert result.assessment.advice[0] in result.warnings


@pytest.mark.parametrize("option", ["missing", "not_missing"])
def test_either_option_settles_it(option):
    frame = unclear()
    result = discover(frame, bootstrap=20, fixed="x", **{option: ["-"]})
    assert (result.edges["trust"] == "firm").all() and "doubt" not in result.assessment.verdict
    assert not any("cannot tell" in text for text in result.warnings)
    assert result.columns["gaps"][0] == (option == "missing") * sum(frame["x"] == "-")


def test_a_saved_model_reads_a_dash_as_its_fit_did(tmp_path):
    frame = unclear()
    discover(frame, not_missing=["-"], **QUICK).model.save(tmp_path / "model.json")
    model = CausalModel.load(tmp_path / "model.json")
    pd.testing.assert_frame_equal(model.noises(frame), model.noises(frame.replace("-", 0)))


@pytest.mark.parametrize(
    "loss", ["(${})", "$({})", "$ ({})", "-${}", "({} €)", "({}) €", "(£ {})", "$-{}"]
)
def test_losses_as_accountants_write_them(read, plants, loss):
    amounts = (1000 * (plants["water"] - 5)).round(2)
    gain = loss.translate(dict.fromkeys(map(ord, "()-")))
    plants["water"] = [(loss if x < 0 else gain).format(f"{abs(x):,.2f}") for x in amounts]
    assert read(plants.to_csv(index=False)).data["water"].tolist() == amounts.tolist()


def test_kind_overrules_a_left_out_column_and_orders_words():
    codes = np.random.default_rng(0).integers(4, size=300)
    frame = caused(np.array(["S", "M", "L", "NA"])[codes], codes, 2, 0).rename(columns={"z": "id"})
    frame["id"] = (10 * frame["id"]).round()
    result = discover(frame, kind={"x": "S<M<L<NA", "id": "continuous"}, **QUICK)
    assert result.model.variables[0].labels == ["S", "M", "L", "NA"]
    assert result.edges[["cause", "effect"]].to_numpy().tolist() == [["x", "y"], ["y", "id"]]
    with pytest.raises(ValueError, match="gives 'L' no place"):
        discover(frame, kind={"x": ["S", "M", "NA"]})
    with pytest.raises(ValueError, match="'y' holds numbers"):
        discover(frame, kind={"y": "3<1<2"})
    with pytest.raises(ValueError, match="give their order"):
        discover(frame, kind={"x": "ordinal"})
    stored = frame.assign(x=pd.Categorical(frame["x"], ["S", "M", "L", "NA"]))
    assert discover(stored, kind={"x": "ordinal"}, **QUICK).model.variables[0].labels[0] == "S"


@pytest.mark.parametrize("words", [["low", "high", "hgih"], ["oak", "elm", "Elm"]])
def test_a_changed_word_is_counted_and_can_be_kept(words):
    codes = np.random.default_rng(0).integers(2, size=300)
    frame = caused(np.array(words)[np.where(np.arange(300) < 3, 2, codes)], codes, 2, 0)
    notes = " ".join(discover(frame, **QUICK).notes)
    assert "in 'x' (3 cells)" in notes and "--kind x=category (kinds={'x': 'category'})" in notes
    kept = discover(frame, kinds={"x": "category"}, **QUICK)
    assert sorted(kept.model.variables[0].labels) == sorted(words)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_code_just_beyond_the_frosts_is_found(read, seed):
    degrees = np.random.default_rng(seed).uniform(-12, 25, 400).round(1)
    shown, n = hidden(degrees, -20, seed)
    table = read(caused(shown, degrees, 0.4, seed).to_csv(index=False), mixed=True)
    assert table.missing == {"x": n}
