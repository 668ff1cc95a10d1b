"""A fit together with data, on the model's scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otlib.causal.assess.noises import noises
from otlib.causal.fitting.fit import Fit
from otlib.causal.model.model import CausalModel
from otlib.causal.series.timeline import Timeline
from otlib.tables.environments import Environments


@dataclass(frozen=True)
class Evidence:
    fit: Fit
    values: np.ndarray  # a column for each variable, in the order of the timeline
    timeline: Timeline
    environments: Environments | None = None

    @property
    def model(self) -> CausalModel:
        return self.fit.model

    def is_a(self, *kinds: str) -> np.ndarray:
        return np.array([variable.kind in kinds for variable in self.model.variables])

    @cached_property
    def kept(self) -> np.ndarray:
        """The values, with NaN for what the fit set aside."""
        return self.fit.set_aside.hide(self.values, self.model.variables)

    @cached_property
    def design(self) -> np.ndarray:
        """The kept values as the equations take them: levelled, and beside the earlier ones."""
        return self.model.time.design(self.kept, self.timeline)

    @cached_property
    def has_past(self) -> np.ndarray:
        """Whether each row has all the earlier steps that the model needs."""
        return self.timeline.age >= self.model.time.layout.lags

    @cached_property
    def usable(self) -> np.ndarray:
        """The rows of the design that have a past."""
        return self.design if self.has_past.all() else self.design[self.has_past]

    @cached_property
    def changed(self) -> np.ndarray | None:
        """Mark the cells whose variable has another mechanism in their environment."""
        if not (self.fit.targets and self.environments):
            return None
        return self.fit.targets.changed.T[self.environments.codes]

    @cached_property
    def noises(self) -> np.ndarray:
        """A standardised row for each variable, which is 0 for one that has no noise."""
        rows = noises(self.usable, self.model.equations, self.changed)[: len(self.model.variables)]
        rows[~self.model.time.layout.moving] = 0
        return rows

    def residuals(self) -> np.ndarray:
        """Take from each variable what its causes predict, in the rows that were set aside too."""
        time, d = self.model.time, len(self.model.variables)
        design = time.layout.values(
            self.values - time.offsets(self.kept, self.timeline), self.timeline
        )
        return self.model.equations.residuals(design)[:, :d]
