"""Upper bounds on the score of every variable's residual on every subset, and their recursion.

The data are Q·R with orthonormal Q, so regressions happen among the short columns of R, in
float64, and only the finished residual is spread over the n rows. The first four variables are
the *lane* variables, the rest the *outer* ones. For one outer subset, the residuals of a variable
on the 16 subsets of the lane variables lie in one 5-dimensional space. They are formed from an
orthonormal basis of it, where float32 is safe however ill-conditioned the data are, and scored
side by side.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.buckets import ROUNDING, add_to_tally, bucket_count, slack, tally_score
from otlib.kernels.jit import inner, kernel
from otlib.kernels.network import Network, sort_lanes
from otlib.kernels.simd import LANES, add_product, difference, load, splat, store

LANE_VARIABLES = 4
_STRETCH = 8192  # rows scored at a time, so that the basis stays in the cache


class Screened(NamedTuple):
    tiles: np.ndarray  # Q, in tiles of `LANES` rows
    columns: np.ndarray  # row j is column j of R
    cumulative: np.ndarray
    network: Network  # one that is planned for another n selects the bucket bound


class Buffers(NamedTuple):
    """One thread's scratch space."""

    keys: np.ndarray
    basis: np.ndarray


@inner
def _regress_out(vectors: np.ndarray, source: int, first: int, last: int) -> None:
    """Normalise one vector and remove it from the others in a range."""
    unit = vectors[source]
    _normalise(unit)
    for j in range(first, last):
        if j != source:
            weight = 0.0
            for k in range(len(unit)):
                weight += vectors[j, k] * unit[k]
            for k in range(len(unit)):
                vectors[j, k] -= weight * unit[k]


@inner
def _normalise(vector: np.ndarray) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    norm = np.sqrt(total)
    for k in range(len(vector)):
        vector[k] /= norm
    return norm


@inner
def _local_frame(columns: np.ndarray, outer: int, frame: np.ndarray, local: np.ndarray) -> None:
    """Describe the residuals on an outer subset in few coordinates.

    `frame` gets an orthonormal basis of the lane variables' residuals, then each other variable's
    own direction. `local[:, j]` gets variable j's coordinates on that basis and on its direction.
    """
    d = len(columns)
    for j in range(d):
        for k in range(d):
            frame[j, k] = columns[j, k]
    for j in range(LANE_VARIABLES, d):
        if outer >> j & 1:
            _regress_out(frame, j, 0, d)
    local[:] = 0
    for lane in range(LANE_VARIABLES):
        local[lane, lane] = _normalise(frame[lane])
        for j in range(lane + 1, d):
            for k in range(d):
                local[lane, j] += frame[j, k] * frame[lane, k]
            for k in range(d):
                frame[j, k] -= local[lane, j] * frame[lane, k]
    for j in range(LANE_VARIABLES, d):
        if not outer >> j & 1:
            local[LANE_VARIABLES, j] = _normalise(frame[j])


@inner
def _lane_residuals(residuals: np.ndarray) -> None:
    """From the coordinates in `residuals[0]`, those of the residuals on each lane subset."""
    size, d = residuals.shape[1:]
    for added in range(LANE_VARIABLES):
        for lane in range(1 << added):
            old, new = residuals[lane], residuals[lane | 1 << added]
            norm = 0.0
            for k in range(LANE_VARIABLES):
                norm += old[k, added] ** 2
            for j in range(d):
                weight = 0.0
                for k in range(LANE_VARIABLES):
                    weight += old[k, j] * old[k, added]
                weight /= norm
                for k in range(size):
                    new[k, j] = old[k, j] - weight * old[k, added]


@inner
def _spread(tiles: np.ndarray, frame: np.ndarray, outer: int, basis: np.ndarray) -> None:
    """basis[j] = Q·frame[j] for each j outside the subset. Q comes in tiles of `LANES` rows."""
    d, length = basis.shape
    for tile in range(len(tiles)):
        for j in range(d):
            if not outer >> j & 1:
                total = splat(0.0)
                for k in range(d):
                    total = add_product(
                        total, load(tiles, (tile * d + k) * LANES), splat(frame[j, k])
                    )
                store(basis, j * length + tile * LANES, total)


@inner
def _network_bounds(
    data: Screened, buffers: Buffers, j: int, weights: np.ndarray, bounds: np.ndarray
) -> None:
    network, cumulative, (keys, basis) = data.network, data.cumulative, buffers
    slots = network.slots
    n = len(slots)
    scale = 2.0 ** int(29 - np.log2(n) / 2)  # |z| ≤ √n, and the difference of two keys must fit
    for k in range(len(weights)):
        for lane in range(LANES):
            weights[k, lane] *= scale
    w0, w1, w2 = load(weights, 0), load(weights, LANES), load(weights, 2 * LANES)
    w3, w4 = load(weights, 3 * LANES), load(weights, 4 * LANES)
    for i in range(n):
        z = add_product(splat(np.float32(0)), w0, splat(basis[0, i]))
        z = add_product(add_product(z, w1, splat(basis[1, i])), w2, splat(basis[2, i]))
        z = add_product(add_product(z, w3, splat(basis[3, i])), w4, splat(basis[j, i]))
        store(keys, slots[i], z)
    sort_lanes(keys, network)
    total = splat(0.0)
    for i in range(n // 2):  # the targets are antisymmetric
        spread = difference(load(keys, slots[i]), load(keys, slots[np.uint64(n - 1 - i)]))
        total = add_product(total, spread, splat(cumulative[i + 1] - cumulative[i]))
    store(bounds, 0, add_product(splat(2 + ROUNDING), total, splat(-2 / (scale * n))))


@inner
def _bucket_bounds(
    basis: np.ndarray, j: int, weights: np.ndarray, cumulative: np.ndarray, bounds: np.ndarray
) -> None:
    n = len(cumulative) - 1
    tallies = np.zeros((LANES, bucket_count(n)), np.int64)
    values = np.empty(_STRETCH, np.float32)
    for start in range(0, n, _STRETCH):
        stop = min(n, start + _STRETCH)
        b0, b1, b2 = basis[0, start:stop], basis[1, start:stop], basis[2, start:stop]
        b3, b4 = basis[3, start:stop], basis[j, start:stop]
        for lane in range(LANES):
            w0, w1, w2 = weights[0, lane], weights[1, lane], weights[2, lane]
            w3, w4 = weights[3, lane], weights[4, lane]
            for i in range(stop - start):
                values[i] = w0 * b0[i] + w1 * b1[i] + w2 * b2[i] + w3 * b3[i] + w4 * b4[i]
            add_to_tally(values[: stop - start], n, tallies[lane])
    for lane in range(LANES):
        bounds[lane] = tally_score(tallies[lane], cumulative, values) + slack(n)


@kernel
def bound_scores(data: Screened, buffers: Buffers, first: int, count: int) -> np.ndarray:
    """bounds[j, s] for variable j on the subset first + s, for s < `count`, a multiple of 16."""
    tiles, columns, cumulative, network = data
    basis, d = buffers.basis, len(columns)
    bounds = np.zeros((d, count))
    frame, residuals = np.empty((d, d)), np.empty((LANES, LANE_VARIABLES + 1, d))
    weights = np.empty((LANE_VARIABLES + 1, LANES), np.float32)
    batch, variables, lanes = np.empty(LANES), np.empty(LANES, np.intp), np.empty(LANES, np.intp)
    for outer in range(first, first + count, LANES):
        _local_frame(columns, outer, frame, residuals[0])
        _lane_residuals(residuals)
        _spread(tiles, frame, outer, basis)
        filled = 0
        for j in range(d):
            for lane in range(LANES):
                if (outer | lane) >> j & 1:
                    continue
                norm = 0.0
                for k in range(len(weights)):
                    norm += residuals[lane, k, j] ** 2
                for k in range(len(weights)):
                    weights[k, filled] = residuals[lane, k, j] / np.sqrt(norm)
                variables[filled], lanes[filled] = j, lane
                filled += 1
            # A lane variable is outside only 8 of the lane subsets, so two of them share a batch.
            if filled < LANES:
                continue
            if len(network.slots) == len(cumulative) - 1:
                _network_bounds(data, buffers, j, weights, batch)
            else:
                _bucket_bounds(basis, j, weights, cumulative, batch)
            for i in range(LANES):
                bounds[variables[i], outer - first + lanes[i]] = batch[i]
            filled = 0
    return bounds


@kernel
def extend_orders(best: np.ndarray, bounds: np.ndarray, first: int) -> None:
    """The paper's recursion on bounds: best[U + j] ≥ best[U] + bound. Call it in subset order."""
    for s in range(bounds.shape[1]):
        subset = first + s
        for j in range(len(bounds)):
            larger = subset | 1 << j
            if larger != subset:
                best[larger] = max(best[larger], best[subset] + bounds[j, s])
