"""The noise that an ordered value implies, on which its counterfactuals rest."""

import numpy as np
import pytest

from otlib.causal.model.laws import SlicedValues
from otlib.causal.model.mechanisms import OrderedLogit


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("nudge", [0, 1e-6, -1e-6])
def test_a_count_at_the_end_of_its_level_survives_a_nudge(way, nudge):
    levels = SlicedValues(*way * np.array([[0, 1, 3, 7], [0, 2, 6, 20], [0, 1.4, 4, 11]]))
    count = OrderedLogit((), np.array([-1, 0, 1.5]), levels, whole=True)
    random = np.random.RandomState(0)
    values, index = way * random.randint(21, size=2000), random.normal(size=2000)
    moved = count.value(index + nudge, count.noise(index, values, random))
    np.testing.assert_array_equal(moved, values)
