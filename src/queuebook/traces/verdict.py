"""Could these arrivals be a Poisson stream of constant rate? Four tests (Chapter 23).

All rest on one fact: given their number, Poisson arrivals in a period are independent and uniform.
"""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import scipy

from queuebook.simulation.streams import autocorrelation, index_of_dispersion
from queuebook.tables import Table
from queuebook.traces.clock import in_words, places_in_ticks
from queuebook.traces.fitting import scv_of
from queuebook.validation import Floats

FEWEST_ARRIVALS = 30
_FEWEST_TICKS = 10
_FEWEST_PER_WINDOW = 5  # on average; below this, the chi-square approximation is poor


class _Finding(NamedTuple):
    test: str
    measured: str
    p_value: float
    reason: str  # what to say if the test fails


class PoissonVerdict:
    """What `Trace.poisson_verdict` found. Show it, or read its members (Chapter 23).

    >>> poisson = qb.Trace(qb.PoissonStream(2).times(500, seed=1))
    >>> poisson.poisson_verdict().outcome
    'consistent'
    >>> regular = qb.Trace(qb.RenewalStream(qb.Erlang(3, mean=1)).times(500, seed=1))
    >>> regular.poisson_verdict().reasons[-1]
    'Gaps are more regular than exponential ones.'
    """

    def __init__(self, findings: Sequence[_Finding], level: float, remark: str) -> None:
        self._findings, self._level, self._remark = findings, level, remark

    @property
    def p_value(self) -> float:
        """The least p-value of the tests, times their number; NaN if there is too little data."""
        if not self._findings:
            return math.nan
        return min(1.0, len(self._findings) * min(one.p_value for one in self._findings))

    @property
    def outcome(self) -> str:
        """One of "consistent" (with a Poisson stream), "rejected" and "too few"."""
        if not self._findings:
            return "too few"
        return "rejected" if self.reasons else "consistent"

    @property
    def reasons(self) -> tuple[str, ...]:
        """A sentence for each test that failed."""
        share = self._level / max(1, len(self._findings))
        return tuple(one.reason for one in self._findings if one.p_value < share)

    def __bool__(self) -> bool:
        raise TypeError("a verdict has three outcomes, so test its .outcome")

    def __repr__(self) -> str:
        return "\n".join([*self._sentences(), *([repr(self._table())] if self._findings else [])])

    def _repr_html_(self) -> str:
        text = "<br>".join(map(escape, self._sentences()))
        return f"<p>{text}</p>" + (self._table()._repr_html_() if self._findings else "")

    def _sentences(self) -> list[str]:
        level = f"at the {100 * self._level:g}% level"
        headline = {
            "too few": "Too few data for a verdict.",
            "rejected": f"Not a Poisson stream of constant rate, {level}.",
            "consistent": f"Consistent with a Poisson stream of constant rate, {level}.",
        }[self.outcome]
        return [headline, *self.reasons, *filter(None, [self._remark])]

    def _table(self) -> Table:
        rows = [
            (one.test, one.measured, "< 0.001" if one.p_value < 0.001 else f"{one.p_value:.3f}")
            for one in self._findings
        ]
        return Table(["test", "measured", "p-value"], rows)


def judge(times: Floats, tick: float, level: float) -> PoissonVerdict:
    """The first and last times only mark out the period: their ticks may be logged in part."""
    ticks = round(times[-1] / tick) - 1 if tick else math.inf
    if tick:
        stamps = np.rint(times / tick) - 1
        inside = (stamps >= 0) & (stamps < ticks)
        points = np.sort((stamps + places_in_ticks(times, tick))[inside]) * tick
        period = ticks * tick
    else:
        points, period = times[1:-1], float(times[-1])
    if len(times) >= FEWEST_ARRIVALS and (ticks < _FEWEST_TICKS or period == 0):
        remark = (
            f"The tests need {_FEWEST_TICKS} ticks of the clock between the first and the last."
        )
        return PoissonVerdict([], level, remark)
    if len(points) < FEWEST_ARRIVALS:
        remark = (
            f"The tests need {FEWEST_ARRIVALS} arrivals between the first time and the last, "
            f"and there are {len(points)}."
        )
        return PoissonVerdict([], level, remark)
    gaps = np.diff(points, prepend=0, append=period)
    findings = [
        _even_spread(points / period),
        _window_counts(points, period, tick),
        _exponential_gaps(gaps),
        _independent_gaps(gaps),
    ]
    remark = ""
    if tick > 0.1 * gaps.mean():
        remark = f"Times were spread at random over the clock's tick of {in_words(tick)}."
    return PoissonVerdict(findings, level, remark)


def _distance_from_uniform(ordered: Floats) -> tuple[float, float]:
    """The Kolmogorov–Smirnov distance, and its p-value with the correction of order 1/√n."""
    n = len(ordered)
    ahead = np.arange(1, n + 1) / n - ordered
    distance = float(max(ahead.max(), 1 / n - ahead.min()))
    return distance, float(
        scipy.special.kolmogorov(math.sqrt(n) * distance + 1 / math.sqrt(36 * n))
    )


def _even_spread(shares: Floats) -> _Finding:
    """The conditional-uniform test, which sees a trend or a change of rate."""
    distance, p_value = _distance_from_uniform(shares)
    reason = "Arrivals are spread unevenly: the rate varies, or bursts are large."
    return _Finding("even spread", f"distance = {distance:.3f}", p_value, reason)


def _window_counts(points: Floats, period: float, tick: float) -> _Finding:
    """Over m windows, (m − 1) × variance/mean is chi-square. This sees cycles and batches."""
    most = len(points) // _FEWEST_PER_WINDOW
    lengths = {
        period / windows for windows in (most, most // 8, most // 64, 24) if 5 < windows <= most
    }
    if tick:  # whole ticks, so that the counts do not depend on the unrounding
        lengths = {max(1, math.floor(length / tick + 1e-9)) * tick for length in lengths}
    results = []
    for length in sorted(lengths):
        freedom = math.floor(period / length + 1e-9) - 1
        horizon = (freedom + 1) * length
        if points[0] >= horizon:  # every arrival is in the part left over
            results.append((0.0, math.inf, length))
            continue
        index = float(index_of_dispersion(points, length, horizon=horizon))
        above = float(scipy.special.chdtrc(freedom, freedom * index))
        # A few whole numbers are all equal more often than the chi-square distribution says.
        step = (freedom + 1) / len(points)
        below = float(scipy.special.chdtr(freedom, freedom * index + step))
        results.append((2 * min(above, below), index, length))
    p_value, index, length = min(results, key=lambda one: (one[0], -one[1]))
    meaning = "too much: bursts, or a varying rate" if index > 1 else "too little: it is regular"
    reason = f"Counts per {in_words(length)} vary {meaning}."
    return _Finding(
        "counts", f"variance/mean = {index:.2f}", min(1, len(results) * p_value), reason
    )


def _exponential_gaps(gaps: Floats) -> _Finding:
    """Sort n exponential gaps. The step up to each, times the number not yet passed, is again
    exponential, for lack of memory. So the running totals of those products are uniform.
    """
    totals = np.cumsum(np.diff(np.sort(gaps), prepend=0) * np.arange(len(gaps), 0, -1))
    _, p_value = _distance_from_uniform(totals[:-1] / totals[-1])
    scv = scv_of(gaps)
    if scv < 0.9:
        reason = "Gaps are more regular than exponential ones."
    elif scv > 1.1:
        reason = "Gaps are more variable than exponential ones: it is bursty."
    else:
        reason = "Gaps are not exponential in shape, though C² is near 1."
    return _Finding("exponential gaps", f"C² = {scv:.2f}", p_value, reason)


def _independent_gaps(gaps: Floats) -> _Finding:
    """The lag-1 correlation of the gaps' ranks, which one long gap cannot dominate."""
    n = len(gaps)
    # Gaps that differ by rounding error alone must tie, or that error's pattern is measured.
    _, which, ties = np.unique(
        (gaps / gaps.mean()).round(8), return_inverse=True, return_counts=True
    )
    ranks = (np.cumsum(ties) - ties / 2)[which]
    r = float(autocorrelation(ranks)) if len(ties) > 1 else 0.0
    p_value = math.erfc(abs(r + 1 / n) * math.sqrt(n / 2))
    pattern = "short follows short" if r > 0 else "long follows short"
    reason = f"Successive gaps are correlated: {pattern}."
    return _Finding("independent gaps", f"rank r(1) = {round(r, 2) + 0.0:.2f}", p_value, reason)
