"""Worded scales, as questionnaires have them."""

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM
from otlib.tables.levels import find_levels

GRADES = ["Terrible", "Poor", "Average", "Good", "Excellent"]


def answers(labels, n=200):
    return pd.Series(np.random.default_rng(0).permutation(np.resize(labels, n)), dtype=object)


@pytest.mark.parametrize(
    "scale",
    [
        "Extremely dissatisfied/Somewhat dissatisfied/Neither satisfied nor dissatisfied/"
        "Somewhat satisfied/Extremely satisfied",
        "Very unlikely/Unlikely/Neutral/Likely/Very likely",
        "Not at all important/Slightly important/Moderately important/Very important",
        "Not too happy/Pretty happy/Very happy",
        "Disagree strongly/Disagree a little/Agree a little/Agree strongly",
        "Much worse/Somewhat worse/About the same/Somewhat better/Much better",
        "Very difficult/Difficult/Easy/Very easy",
        "Never/Less than once a month/Monthly/2-3 times a month/Weekly/Twice a week/Every day",
        "Definitely not/Probably not/Might or might not/Probably yes/Definitely yes",
        "Not at all/A little/Somewhat/A lot",
    ],
)
def test_a_scale_is_put_in_order(scale):
    levels = find_levels(answers(labels := scale.split("/")))
    assert (levels.labels, levels.ordered, levels.strays) == (tuple(labels), True, ())


@pytest.mark.parametrize(
    "words",
    [
        "Employed/Unemployed/Retired",
        "Very happy/Very tired/Very rich",
        "Daily/Early/Italy",
        "Yes/No/Abroad",
        "Low/High/Mixed",
        "Single/Married/Not married",
    ],
)
def test_other_words_stay_groups(words):
    levels = find_levels(answers(words.split("/")))
    assert (levels.ordered, len(levels.labels)) == (False, 3)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_slips_and_a_way_out_are_gaps_that_the_fit_names(dtype):
    rating = answers([*GRADES[:4] * 2, "Never tried it"])
    rating[:2] = "Godo", "Excellent"  # as rare as a slip, but on the scale
    data = pd.DataFrame({"rating": rating.astype(dtype), "x": np.arange(200.0) ** 0.5})
    model = OTLiNGAM().fit(data)
    assert model.levels_["rating"] == GRADES
    gaps = model.as_fitted(data)["rating"].isna()
    assert gaps.equals(~rating.isin(GRADES))
    assert any("'Godo', 'Never tried it' for gaps in 'rating'" in note for note in model.notes_)


def test_spellings_of_one_word_are_one_level_but_genotypes_are_not():
    rng = np.random.default_rng(0)
    age = rng.laplace(size=400)
    arm = np.where(age + rng.logistic(size=400) > 0, "treated", "control")
    X = pd.DataFrame({"age": age, "arm": arm, "gene": rng.choice(["AA", "Aa", "aa"], 400)})
    typed = X.copy()
    typed.loc[:20, "arm"], typed.loc[21:25, "arm"] = X["arm"].str.title(), X["arm"] + "."
    model = OTLiNGAM().fit(typed)
    assert model.levels_ == {"arm": ["control", "treated"], "gene": ["AA", "Aa", "aa"]}
    assert any("'Treated' for 'treated'" in note for note in model.notes_)
    assert len(model.edges_) == 1
    pd.testing.assert_frame_equal(model.edges_, OTLiNGAM().fit(X).edges_)
