"""The options that break the model."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression

from otlib.simulate import corrupt, make_lingam

X, _ = make_lingam(2000, 5, random_state=0)


def test_without_the_options_a_seed_gives_the_data_of_the_first_release():
    options = {"n_hidden": 1, "nonlinearity": 0.5, "gaussian_fraction": 0.3, "standardize": True}
    data, B = make_lingam(4, 3, **options, random_state=7)
    np.testing.assert_allclose(
        data[-1], [0.45015159115195186, -0.07245234939455313, -0.19967433440751609], rtol=1e-12
    )
    assert B.sum() == pytest.approx(1.9134136708203113, rel=1e-12)
    np.testing.assert_array_equal(corrupt(X), X)


@pytest.mark.parametrize("seed", range(4))
def test_b_holds_the_mean_slopes_of_binary_and_continuous_columns_alike(seed):
    data, B = make_lingam(60_000, 5, k=1, n_binary=3, standardize=True, random_state=seed)
    binary = np.isin(data, (0, 1)).all(axis=0)
    assert binary.sum() == 3
    for j in np.flatnonzero(B.any(axis=1)):
        causes = data[:, B[j] != 0]
        if binary[j]:
            model = LogisticRegression(C=1e9).fit(causes, data[:, j])
            slopes = model.coef_[0] * model.predict_proba(causes).prod(axis=1).mean()
        else:
            slopes = np.linalg.lstsq(causes - causes.mean(axis=0), data[:, j])[0]
        np.testing.assert_allclose(slopes, B[j, B[j] != 0], atol=0.03)


def test_groups_shift_each_noise_by_the_labels_weight():
    data, B = make_lingam(60_000, 4, n_groups=3, group_label=True, random_state=0)
    label, noise = data[:, -1], data[:, :-1] - data[:, :-1] @ B[:-1, :-1].T
    means = np.array([noise[label == group].mean(axis=0) for group in range(3)])
    np.testing.assert_allclose(means.std(axis=0), B[:-1, -1], atol=0.05)
    assert not B[-1].any()
    np.testing.assert_array_equal(
        make_lingam(60_000, 4, n_groups=3, random_state=0)[0], data[:, :4]
    )


def test_a_common_scale_multiplies_all_noises_of_a_row_by_one_log_normal_factor():
    ratios = make_lingam(2000, 5, common_scale=0.7, random_state=0)[0] / X
    np.testing.assert_allclose(ratios, np.tile(ratios[:, :1], 5), rtol=1e-6)
    assert stats.kstest(np.log(ratios[:, 0]), stats.norm(0, 0.7).cdf).pvalue > 0.01


def test_typos_and_wild_values_have_their_number_and_size():
    ratios = corrupt(X, n_typos=3, random_state=0) / X
    assert ratios[ratios != 1] == pytest.approx([100] * 3)
    for options, cells, whole_rows in (
        ({"wild_cells": 0.01}, 100, 0),
        ({"wild_rows": 0.01}, 100, 20),
    ):
        jumps = np.abs(corrupt(X, **options, random_state=0) - X) / X.std(axis=0)
        assert (np.count_nonzero(jumps), jumps.all(axis=1).sum()) == (cells, whole_rows)
        assert 5 <= jumps[jumps > 0].min() < jumps.max() <= 15


def test_gaps_noise_and_skew_have_their_strength():
    assert np.isnan(corrupt(X, missing=0.15, random_state=0)).mean() == 0.15
    added = corrupt(X, measurement_noise=0.1, random_state=0) - X
    np.testing.assert_allclose(added.var(axis=0) / X.var(axis=0), 0.1, rtol=0.1)
    np.testing.assert_allclose(np.log(corrupt(X, exponentiate=0.5)), 0.5 * stats.zscore(X))


def test_labels_and_the_callers_array_are_left_alone():
    data, _ = make_lingam(200, 3, n_binary=1, n_groups=3, group_label=True, random_state=0)
    given = data.copy()
    changed = corrupt(given, exponentiate=1, wild_rows=0.5, random_state=0) != data
    assert changed.any(axis=0).sum() == 2
    np.testing.assert_array_equal(given, data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: corrupt(X, missing=2), "missing must be a number from 0 to 1"),
        (lambda: corrupt(X, exponentiate=-1), "exponentiate must be a number of at least 0"),
        (lambda: corrupt(X, n_typos=10**6), "only 10000 measured cells"),
        (lambda: corrupt(X[0]), "matrix of finite numbers"),
        (lambda: make_lingam(9, 3, n_binary=4), "only 3 variables"),
        (lambda: make_lingam(9, 3, group_label=True), "n_groups must be an integer of at least 2"),
    ],
)
def test_a_bad_option_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
