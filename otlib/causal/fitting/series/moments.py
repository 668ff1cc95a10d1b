"""A panel's weights by the generalised method of moments, which is consistent for few waves.

Each edge gives the normal equation of the levelled rows, less the bias that the weights imply. With
three waves that says little of a variable's own past. So where the series have settled at their
levels, a second kind is added: a series' change does not depend on its level.
"""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from otlib._parallel import checkpoint
from otlib.causal.series.panel import Panel, unexplained

_SERIES_PER_INSTRUMENT = 10
_SETTLED_LEVEL = 0.05  # for all variables together
_TOLERANCE, _MOST_STEPS = 1e-5, 30
_RIDGE = 1e-9


class MomentConditions:
    """The conditions that some candidate edges give. `slopes` has a standardised one for each."""

    def __init__(self, panel: Panel, categories: np.ndarray, candidates: np.ndarray) -> None:
        self._panel, source = panel, panel.layout.source
        changes = unexplained(panel.within(panel.rows), panel.within(panel.controls(categories)))
        d = len(categories)
        spread = changes.std(axis=0)
        varies = panel.layout.moving[source] & (spread > 1e-7 * np.nanstd(panel.rows, axis=0))
        self._scale = np.where(varies[:d], spread[:d], 1)[source]
        self._changes = changes / self._scale * varies
        self._gram = self._changes.T @ self._changes
        self.effects, self.causes = np.nonzero(candidates & varies & varies[:d, None])
        self._equations = [(j, np.flatnonzero(self.effects == j)) for j in np.unique(self.effects)]
        self._last, self._shifts = self._levels(categories, varies)

    def weights(self, slopes: np.ndarray) -> np.ndarray:
        """The weights in the data's units, as [effect, column of the design]."""
        matrix = self._matrix(slopes)
        return matrix * self._scale[: len(matrix), None] / self._scale

    def estimate(self, prices: np.ndarray) -> np.ndarray:
        """Fit the slopes, and drop those that are not worth their prices, the weakest first."""
        slopes, kept = np.zeros(len(self.effects)), np.ones(len(self.effects), bool)
        if not kept.any():
            return slopes
        for j, edges in self._equations:
            causes = self.causes[edges]
            gram = self._gram[np.ix_(causes, causes)]
            slopes[edges] = np.linalg.lstsq(gram, self._gram[causes, j])[0]
        for _ in range(2):  # the conditions' weights depend on the slopes
            self._weigh(slopes)
            slopes, cost, worth = self._solve(slopes, kept)
        price = prices[self.effects, self.causes]
        untried = price > 0
        while (weak := untried & (worth < 2 * price)).any():
            checkpoint()
            edge = np.where(weak, worth - price, np.inf).argmin()
            kept[edge] = untried[edge] = False
            # The conditions can be flat at the estimate, so only a refit tells an edge's worth.
            without = self._solve(slopes * kept, kept)
            if without[1] - cost < price[edge]:
                slopes, cost, worth = without
            else:
                kept[edge] = True
        return slopes

    def _levels(self, categories: np.ndarray, varies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each series' last row, and an orthonormal basis of how far its past has moved.

        The basis is empty unless the series are many, and as far apart at the end as at the start.
        """
        panel, layout = self._panel, self._panel.layout
        rows = np.flatnonzero(panel.complete)
        _, starts, counts = np.unique(panel.series[rows], return_index=True, return_counts=True)
        firsts, lasts = rows[starts[counts > 1]], rows[(starts + counts - 1)[counts > 1]]
        past, controls = varies & (layout.lag > 0), panel.controls(categories)
        if len(lasts) < _SERIES_PER_INSTRUMENT * (past.sum() + controls.shape[1] + 1):
            return self._changes[:0], np.zeros((0, 0))
        first, last = (
            unexplained(panel.rows[at] / self._scale, controls[at]) for at in (firsts, lasts)
        )
        oldest = np.flatnonzero(past & (layout.lag == layout.lags) & panel.levelled[layout.source])
        widening = last[:, layout.source[oldest]] ** 2 - first[:, oldest] ** 2
        limit = -ndtri(_SETTLED_LEVEL / (2 * len(oldest) or 1)) * np.linalg.norm(widening, axis=0)
        settled = (np.abs(widening.sum(axis=0)) <= limit).all()
        return last, np.linalg.qr((last - first)[:, past & settled])[0]

    def _matrix(self, slopes: np.ndarray) -> np.ndarray:
        matrix = np.zeros((len(self._panel.levelled), len(self._scale)))
        matrix[self.effects, self.causes] = slopes
        return matrix

    def _weigh(self, slopes: np.ndarray) -> None:
        """Divide each equation's conditions by the root of their covariance at these slopes."""
        panel, weights = self._panel, self._matrix(slopes)
        lost = panel.echoes(weights)[1][panel.layout.lag, panel.layout.source] / panel.freedom
        to_noises = np.eye(*weights.shape) - weights
        noises, levels = self._changes @ to_noises.T, self._last @ to_noises.T
        self._whitening = np.zeros((len(slopes), len(slopes)))
        conditions = []
        for j, edges in self._equations:
            causes = self.causes[edges]
            terms = (self._changes[:, causes] + noises @ lost[causes].T) * noises[:, [j]]
            variances, axes = np.linalg.eigh(terms.T @ terms)
            roots = np.sqrt(np.maximum(variances, _RIDGE * variances[-1]) + 1e-300)
            self._whitening[np.ix_(edges, edges)] = (axes / roots).T
            if self._shifts.size:
                moved = self._shifts.T @ self._last / (levels[:, j].std() + 1e-300)
                slants = -moved[:, self.causes] * (self.effects == j)
                conditions.append(np.column_stack([slants, moved[:, j]]))
        self._linear = np.vstack([np.zeros((0, len(slopes) + 1)), *conditions])

    def _conditions(self, slopes: np.ndarray) -> np.ndarray:
        products, variances, _, echoes = self._parts(slopes)
        layout, j, k = self._panel.layout, self.effects, self.causes
        normal = products[j, k] + variances[j] * echoes[layout.lag[k], layout.source[k], j]
        return np.append(self._whitening @ normal, self._linear @ np.append(slopes, 1))

    def _jacobian(self, slopes: np.ndarray) -> np.ndarray:
        products, variances, responses, echoes = self._parts(slopes)
        j, k = self.effects, self.causes
        lag, source = self._panel.layout.lag[k], self._panel.layout.source[k]
        # An edge changes each echo that passes through it. Flat indices are the quickest to gather.
        before = np.ravel_multi_index(np.ix_(source, j), responses.shape[1:])
        after = np.ravel_multi_index((lag + lag[:, None], source, j[:, None]), echoes.shape)
        through = sum(
            response.take(before) * echoes[step:].take(after)
            for step, response in enumerate(responses)
        )
        shrinking = np.outer(echoes[lag, source, j], 2 * products[j, k] / self._panel.freedom)
        direct = (self._gram[np.ix_(k, k)] + shrinking) * (j == j[:, None])
        normal = variances[j, None] * through - direct
        return np.vstack([self._whitening @ normal, self._linear[:, :-1]])

    def _parts(self, slopes: np.ndarray) -> tuple[np.ndarray, ...]:
        """The noises' products with all columns, their variances, and the panel's `echoes`."""
        weights = self._matrix(slopes)
        to_noises = np.eye(*weights.shape) - weights
        products = to_noises @ self._gram
        variances = np.sum(products * to_noises, axis=1) / self._panel.freedom
        return products, variances, *self._panel.echoes(weights)

    def _solve(self, start: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Give the best slopes near these, their cost, and Wald's worth of each, in nats."""

        def placed(free: np.ndarray) -> np.ndarray:
            return np.bincount(np.flatnonzero(kept), free, len(kept))

        worth = np.zeros(len(kept))
        if not kept.any():
            return start, float(np.sum(self._conditions(start) ** 2) / 2), worth
        fit = least_squares(
            lambda free: self._conditions(placed(free)),
            start[kept],
            lambda free: self._jacobian(placed(free))[:, kept],
            method="lm",
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            max_nfev=_MOST_STEPS,
        )
        variances = np.diag(np.linalg.pinv(fit.jac.T @ fit.jac, hermitian=True))
        worth[kept] = fit.x**2 / (2 * variances + 1e-300)
        return placed(fit.x), fit.cost, worth
