import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from otlib import w2_squared


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_equals_the_integral_over_quantiles(n):
    x = np.random.default_rng(n).exponential(size=n) * 3 - 1
    edges = norm.ppf(np.arange(n + 1) / n)
    integral = sum(
        quad(lambda t, value=value: (value - t) ** 2 * norm.pdf(t), low, high)[0]
        for value, low, high in zip(np.sort(x), edges[:-1], edges[1:], strict=True)
    )
    assert w2_squared(x) == pytest.approx(integral, abs=1e-8)


def test_closed_forms():
    assert w2_squared([3.0] * 5) == pytest.approx(10)
    assert w2_squared([-1, 1]) == pytest.approx(2 - 2 * np.sqrt(2 / np.pi))
    uniform = np.sqrt(3) * np.linspace(-1, 1, 200_001)
    assert w2_squared(uniform) == pytest.approx(2 - 2 * np.sqrt(3 / np.pi), abs=1e-5)


def test_axis_picks_the_samples_and_the_input_is_kept():
    X = np.random.default_rng(0).normal(size=(4, 30, 3))
    before = X.copy()
    assert w2_squared(X, axis=1).shape == (4, 3)
    assert w2_squared(X, axis=1)[2, 1] == pytest.approx(w2_squared(X[2, :, 1]))
    np.testing.assert_array_equal(X, before)


@pytest.mark.parametrize(
    ("x", "cause"), [([], "empty"), ([1, np.nan], "NaN"), ([np.inf], "infinity"), ([1j], "complex")]
)
def test_bad_samples_are_refused(x, cause):
    with pytest.raises(ValueError, match=cause):
        w2_squared(x)
