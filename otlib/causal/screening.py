"""The first pass of both exact searches: a fast upper bound on every local score."""

import threading
from collections.abc import Iterator

import numpy as np

from otlib._parallel import Workers, progress_bar
from otlib.causal.prepare.factors import Factors
from otlib.kernels.network import new_buffer, plan_network
from otlib.kernels.simd import LANES, aligned_zeros
from otlib.kernels.subsets import LANE_VARIABLES, Buffers, Screened, bound_scores
from otlib.wasserstein import cumulative_targets

NETWORK_ROWS = 1280  # up to here the sorting network is quicker than buckets
_VALUES_PER_TASK = 1 << 24  # about 20 ms of work


def bound_all_scores(
    factors: Factors, workers: Workers, verbose: bool = False
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield (first, bounds) for consecutive runs of subsets, which are bit masks.

    bounds[j, s] is at least the W2² of variable j's residual on the subset first + s, if j is
    outside that subset.
    """
    n, d = factors.n, factors.d
    if d < LANE_VARIABLES:
        yield 0, np.full((d, 1 << d), 2.0)  # no standardised score exceeds 2
        return
    tiles = aligned_zeros((-(-n // LANES), d, LANES), np.float64)
    for j, row in enumerate(factors.basis):
        tiles[:, j] = np.pad(row, (0, -n % LANES)).reshape(-1, LANES)
    columns = np.ascontiguousarray(factors.coordinates.T)
    network = plan_network(n if n <= NETWORK_ROWS else 2)
    data = Screened(tiles, columns, cumulative_targets(n), network)
    total = 1 << d
    step = LANES * int(np.clip(_VALUES_PER_TASK // (8 * d * n), 1, max(1, total >> 7)))
    scratch = threading.local()

    def bound_run(first: int) -> tuple[int, np.ndarray]:
        if not hasattr(scratch, "buffers"):
            basis = aligned_zeros((d, len(tiles) * LANES), np.float32)
            scratch.buffers = Buffers(new_buffer(network), basis)
        count = min(step, total - first)
        return first, bound_scores(data, scratch.buffers, first, count)

    with progress_bar(verbose, "Exact search", total) as bar:
        for first, bounds in workers.map(bound_run, range(0, total, step)):
            yield first, bounds
            bar.update(bounds.shape[1])
