"""The linear algebra behind `MarkovChain`: πQ = 0 and p(t) = p(0) exp(Qt)."""

import math
from typing import Any

import numpy as np
import scipy

from queuebook.validation import Floats

Sparse = Any  # a scipy.sparse.csr_array; naming the class would load scipy.sparse on import

MOST_BAND_ENTRIES = 50_000_000
MOST_BAND_OPERATIONS = 3e8
MOST_DENSE_STATES = 2000
MOST_SPARSE_OPERATIONS = 2e10


def stationary_pmf(generator: Sparse) -> Floats:
    """Solve πQ = 0 for an irreducible chain."""
    size = generator.shape[0]
    if size == 1:
        return np.ones(1)
    links = abs(generator) + abs(generator.T)
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(links.tocsr(), symmetric_mode=True)[::-1]
    banded = generator[order][:, order].tocoo()
    width = int(np.abs(banded.row - banded.col).max())
    if 2 * size * width > MOST_BAND_ENTRIES or size * width**2 > MOST_BAND_OPERATIONS:
        return _by_sparse_factors(generator)
    pmf = np.empty(size)
    pmf[order] = _by_state_reduction(banded, width)
    return pmf


def _by_state_reduction(generator: Sparse, width: int) -> Floats:
    """Remove states one by one, rerouting their flows, then put them back (the GTH algorithm).

    It never subtracts, so the smallest probability is as accurate as the largest.
    """
    size = generator.shape[0]
    # A square view of a buffer that holds only the band |i − j| ≤ width.
    buffer = np.zeros(size * (2 * width + 1))
    strides = (2 * width * buffer.itemsize, buffer.itemsize)
    rates = np.lib.stride_tricks.as_strided(buffer, (size, size), strides)
    rates[generator.row, generator.col] = generator.data

    outflow = np.ones(size)
    for k in range(size - 1, 0, -1):
        kept = slice(max(k - width, 0), k)
        outflow[k] = max(rates[k, kept].sum(), math.ulp(0.0))
        rates[kept, kept] += rates[kept, k, None] * (rates[k, kept] / outflow[k])

    # Each weight is a fraction times a power of two: their range can exceed that of a float.
    fraction, power = np.ones(size), np.zeros(size, dtype=int)
    out_fraction, out_power = np.frexp(outflow)
    for k in range(1, size):
        kept = slice(max(k - width, 0), k)
        top = power[kept].max()
        inflow = np.ldexp(fraction[kept], power[kept] - top) @ rates[kept, k]
        fraction[k], shift = math.frexp(inflow / out_fraction[k])
        power[k] = top + shift - out_power[k]
    weights = np.ldexp(fraction, power - power.max())
    return weights / weights.sum()


def _by_sparse_factors(generator: Sparse) -> Floats:
    """Inverse iteration: run the chain for a random time, so long that the start has no effect."""
    size = generator.shape[0]
    stop_rate = 1e-12 * -generator.diagonal().min()
    system = (stop_rate * scipy.sparse.eye_array(size) - generator.T).tocsc()
    factors = scipy.sparse.linalg.splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    pmf = np.full(size, 1 / size)
    for _ in range(100):
        previous, pmf = pmf, np.abs(factors.solve(pmf))
        pmf /= pmf.sum()
        if np.allclose(pmf, previous, rtol=1e-11, atol=1e-250):
            return pmf
    raise ValueError("the rates in transitions differ too widely to solve a chain of this size")


def transient_pmfs(generator: Sparse, times: Floats) -> Floats:
    """p(t) from the first state, a row for each of `times`."""
    size = generator.shape[0]
    pmfs = np.zeros((len(times), size))
    pmfs[:, 0] = 1
    clock_rate = -generator.diagonal().min()
    if clock_rate == 0 or not len(times):
        return pmfs
    # Uniformisation: the chain moves by `jump` at the ticks of one Poisson clock.
    jump = scipy.sparse.eye_array(size, format="csr") + generator / clock_rate
    ticks = clock_rate * times
    if size <= MOST_DENSE_STATES:
        return _by_doubling(jump, pmfs, ticks)
    if ticks.max() * jump.nnz > MOST_SPARSE_OPERATIONS:
        raise ValueError(f"times up to {times.max():g} are too long for a chain of {size:,} states")
    pmf, now = pmfs[0].copy(), 0.0
    forward = (generator.T / clock_rate).tocsr()
    for row in np.argsort(ticks):
        pmf = scipy.sparse.linalg.expm_multiply(forward * (ticks[row] - now), pmf).clip(min=0)
        pmfs[row], now = pmf / pmf.sum(), ticks[row]
    return pmfs


def _by_doubling(jump: Sparse, pmfs: Floats, ticks: Floats) -> Floats:
    """Advance by each binary digit of the time, so that the cost grows only with its logarithm."""
    remaining, fraction = np.divmod(ticks, 1)
    pmfs = _advance_briefly(jump, pmfs, fraction[:, None])
    step = _advance_briefly(jump, np.eye(jump.shape[0]), np.ones(1))
    while remaining.any():
        remaining, digit = np.divmod(remaining, 2)
        pmfs[digit == 1] = pmfs[digit == 1] @ step
        step[step < 1e-150] = 0  # products of such entries are subnormal, and very slow
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return pmfs / pmfs.sum(axis=1, keepdims=True)


def _advance_briefly(jump: Sparse, pmfs: Floats, ticks: Floats) -> Floats:
    """Σ exp(−x) x^k / k! · p Jᵏ, for a mean number of ticks x ≤ 1."""
    term = total = pmfs.T
    forward = jump.T.tocsr()
    for k in range(1, 22):
        term = forward @ term * (ticks.T / k)
        total = total + term
    return total.T * np.exp(-ticks)
