"""Three signs, read from a run itself, that its 95% intervals cover much less than 95%.

Batch means must be nearly independent and nearly normal. They are not if the queue changes slowly,
if a few large values make up much of a mean, or if an event is rare. The limits below are set where
coverage falls to about 90%. benchmarks/intervals.py measures how well they work.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from queuebook.simulation.run_warnings import ShortRunWarning
from queuebook.validation import Floats

MOST_CORRELATION = 0.45
LEAST_BATCHES = 14  # of 20, in which an event must happen


class Shortfall(NamedTuple):
    """Why a run is too short, and about how many times longer it should be."""

    reason: str
    factor: float

    def warning(self, count: int, of: str = "customers") -> ShortRunWarning:
        needed = max(count * self.factor, 10_000)
        unit = 10 ** math.floor(math.log10(needed))
        rounded = next(step * unit for step in (1, 2, 5, 10) if step * unit >= needed)
        advice = f"Try {rounded:,} {of} or more"
        if rounded > 10**8:
            advice = f"It may take {rounded:,} {of}, which is too many for most computers"
        problem = f"{count:,} {of} are too few for a reliable interval"
        return ShortRunWarning(f"{problem}: {self.reason}. {advice}")


def slow_changes(means: Floats) -> Shortfall | None:
    """Whether each stretch is too much like the next.

    Ranks are compared, so that one very long queue does not decide the matter.
    """
    if not len(means):
        return Shortfall("there is too little to measure", 100)
    means = means.astype(np.float32)  # so that rounding errors tie
    _, place, ties = np.unique(means, return_inverse=True, return_counts=True)
    if ties.max() > 0.9 * len(means):  # nearly constant, so the ranks say nothing
        return None
    ranks = (np.cumsum(ties) - ties / 2)[place] - len(means) / 2
    correlation = (ranks[1:] * ranks[:-1]).sum() / (ranks**2).sum()
    if correlation <= MOST_CORRELATION:
        return None
    # r / (1 − r) falls about as 1 / length. This aims at r = 1/6.
    factor = 5 * correlation / (1 - correlation)
    return Shortfall("the queue changes too slowly, or is not stable", factor)


def few_large_values(means: Floats, sizes: Floats | None = None) -> Shortfall | None:
    """Whether the means of pairs of stretches are too skewed.

    A run that has missed the largest sizes of a heavy tail looks less skewed than it should, and
    its mean is too low. So if the `sizes` have such a tail, less skew is allowed.
    """
    means = (means[::2] + means[1::2]) / 2
    means = np.sort(means[means != 0])  # stretches with nothing in them are for `is_rare`
    if len(means) < 2 or means[-1] - means[0] <= 1e-9 * abs(means[-1]):
        return None
    skew = _l_skewness(means) - 3 / math.sqrt(len(means))  # less what chance could add
    if skew > 0.13 and sizes is not None and _has_heavy_tail(sizes):
        # Lognormal sizes with C² = 10 need about ten million customers.
        factor = max(10, 10**7 / len(sizes))
        return Shortfall("the sizes have a heavy tail, so a few large jobs decide it", factor)
    if skew > 1 / 3:
        return Shortfall("a few very large values decide the result", 10)
    return None


def is_rare(totals: Floats) -> Any:
    """Whether too many batches saw nothing. `totals` has a row for each batch."""
    return np.count_nonzero(totals, axis=0) < LEAST_BATCHES


def rare_event(totals: Floats) -> Shortfall:
    seen = np.count_nonzero(totals)
    if not seen:
        return Shortfall("what is measured never happened, so it is rare or impossible", 100)
    # Events at random leave a share exp(−m) of the batches empty, if each has m on average.
    per_batch = -math.log1p(-seen / len(totals))
    reason = f"what is measured happened in only {seen} of {len(totals)} batches"
    return Shortfall(reason, 4 / per_batch)


def _l_skewness(ordered: Floats) -> float:
    """A skewness that is linear in the values, so that one outlier moves it little.

    It is 0 for a normal sample and 1/3 for an exponential one, and at most 1.
    """
    u = (np.arange(len(ordered)) + 0.5) / len(ordered)
    centred = ordered - ordered.mean()
    return float(centred @ (6 * u**2 - 6 * u + 1) / (centred @ (2 * u - 1)))


def _has_heavy_tail(sizes: Floats) -> bool:
    """Whether the largest sizes fall off more slowly than x⁻³, by Hill's estimator."""
    count = min(100, len(sizes) // 100)
    if count < 10:
        return False
    threshold, *largest = np.partition(sizes, -count - 1)[-count - 1 :]
    return bool(threshold > 0 and np.log(np.divide(largest, threshold)).mean() > 1 / 3)
