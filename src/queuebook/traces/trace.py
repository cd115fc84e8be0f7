"""A log of arrivals, and the questions to ask of it (Chapter 23)."""

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Distribution, as_distribution
from queuebook.simulation import Run, replay
from queuebook.simulation.streams import autocorrelation, window_counts
from queuebook.tables import ShownAsTable, Table
from queuebook.traces import clock
from queuebook.traces.fitting import fit, scv_of
from queuebook.traces.verdict import PoissonVerdict, judge
from queuebook.validation import Floats

_ROUND_WINDOWS = [0.01, 0.1, 1, 10, 60, 600, 3_600, *(86_400 * days for days in (1, 7, 30, 365))]


class Trace(ShownAsTable):
    """Measured arrivals, with or without their service times, in seconds (Chapter 23).

    The times may have any order and origin. `start` is the date and time of the earliest.
    `resolution` is the tick of the clock: 0 for exact times, or None to find it from the gaps.

    >>> trace = qb.Trace([0, 60, 60, 300], service_times=[200, 50, 90, 30])
    >>> trace.gaps.tolist(), trace.mean_gap
    ([60.0, 0.0, 240.0], 100.0)
    >>> trace.replay().waits.tolist()
    [0.0, 140.0, 190.0, 40.0]
    """

    def __init__(
        self,
        arrival_times: ArrayLike,
        service_times: ArrayLike | None = None,
        *,
        start: datetime | None = None,
        resolution: float | None = None,
    ) -> None:
        times = _seconds("arrival_times", arrival_times)
        if times.ndim != 1 or times.size == 0 or np.isinf(times).any():
            raise ValueError("arrival_times must be a list of one or more finite times")
        if start is not None and not isinstance(start, datetime):
            raise ValueError(f"start must be a datetime or None, not {start!r:.60}")
        order = np.argsort(times, kind="stable")
        times = times[order]
        self._times, self._services, self._start = _frozen(times - times[0]), None, start
        if service_times is not None:
            services = _seconds("service_times", service_times)
            if services.shape != times.shape:
                raise ValueError(
                    f"service_times must have an entry for each of the {times.size:,} "
                    f"arrival_times, not shape {services.shape}"
                )
            self._services = _frozen(
                validation.non_negative_array("service_times", services)[order]
            )
        if resolution is None:
            resolution = clock.infer_tick(times)
        self._tick = validation.non_negative("resolution", resolution)

    @property
    def arrival_times(self) -> Floats:
        """Seconds since the first arrival, in order."""
        return self._times

    @property
    def service_times(self) -> Floats | None:
        """Seconds, in order of arrival; None if they were not measured."""
        return self._services

    @property
    def start(self) -> datetime | None:
        """The date and time of the first arrival, if known."""
        return self._start

    @property
    def resolution(self) -> float:
        """δ, the tick of the clock in seconds; 0 if the times are exact."""
        return self._tick

    def __len__(self) -> int:
        return len(self._times)

    @property
    def gaps(self) -> Floats:
        """The times between successive arrivals, as logged: one fewer than the arrivals."""
        return np.diff(self._times)

    @property
    def mean_gap(self) -> float:
        """E[X], in seconds."""
        if self._times[-1] == 0:
            raise ValueError("this needs a trace with arrivals at two or more different times")
        return float(self._times[-1]) / (len(self) - 1)

    @property
    def rate(self) -> float:
        """λ = 1/E[X], per second."""
        return 1 / self.mean_gap

    @property
    def scv(self) -> float:
        """C² of the gaps as logged. A coarse clock raises it: see `unrounded`."""
        return scv_of(self.gaps / self.mean_gap)

    def autocorrelation(self, lag: ArrayLike = 1) -> float | Floats:
        """r(k) of the gaps as logged, at one lag or at several (Chapter 5)."""
        return autocorrelation(self.gaps, lag)

    def rates(self, window: float) -> Floats:
        """Arrivals per second in each whole `window` of seconds, from the first arrival on.

        Use a whole number of ticks, or some windows will hold one tick more than others.
        """
        if validation.positive("window", window) < self._tick * (1 - 1e-9):
            raise ValueError(f"window must be at least the clock's tick, {self._tick:g} s")
        # A stamp stands for a whole tick, and its middle is safely inside one window.
        middles, end = self._times + self._tick / 2, float(self._times[-1]) + self._tick
        if window > end * (1 + 1e-9):
            raise ValueError(f"window must be at most the length of the trace, {end:g} s")
        return window_counts(middles, window, horizon=end + self._tick * 1e-3) / window

    def between(
        self, start: float | str | datetime | None = None, end: float | str | datetime | None = None
    ) -> "Trace":
        """The arrivals from `start` up to but not including `end`, again with the first at 0.

        Each is seconds since the first arrival, a datetime, or text such as "2024-03-31 09:00".
        """
        low = -np.inf if start is None else clock.seconds_after(self._start, "start", start)
        high = np.inf if end is None else clock.seconds_after(self._start, "end", end)
        # A stamp that is a rounding error short of a boundary is on it.
        first, stop = self._times.searchsorted(np.array([low, high]) - self._tick * 1e-3)
        if first >= stop:
            raise ValueError(f"there is no arrival from start {start} up to end {end}")
        return self._with(self._times[first:stop], slice(first, stop), self._tick)

    def unrounded(self, *, seed: int | None = None) -> "Trace":
        """The trace with each arrival moved to a uniform random place in its tick.

        That makes a rounded Poisson stream exactly Poisson again, and any other look more like
        one. With no seed, the same trace always gives the same result.
        """
        if self._tick == 0:
            return self
        times = self._times + self._tick * clock.places_in_ticks(self._times, self._tick, seed)
        return self._with(times, slice(None), 0)

    def poisson_verdict(self, *, level: float = 0.05) -> PoissonVerdict:
        """Test for a Poisson stream of constant rate, allowing for the clock's tick.

        A true one is rejected with a probability of at most about `level`.
        """
        if not 0 < validation.finite("level", level) < 1:
            raise ValueError(f"level must be above 0 and below 1, not {level}")
        return judge(self._times, self._tick, level)

    def fit_gaps(self, family: type[Distribution] | None = None) -> Distribution:
        """A distribution for the `unrounded` gaps; `family` is as in `fit_service`.

        It leaves out their order, so it describes the stream only if that is a renewal stream.
        """
        gaps = self.gaps if self.scv == 0 else self.unrounded().gaps
        return fit("gaps", gaps * (self.mean_gap / gaps.mean()), family)

    def fit_service(self, family: type[Distribution] | None = None) -> Distribution:
        """A distribution with the mean of the service times, and their C² if `family` allows.

        `family` is a class such as `qb.Lognormal`. By default it is Deterministic for C² = 0,
        Gamma up to C² = 1 and Hyperexponential above.
        """
        if self._services is None:
            raise ValueError("this trace has no service_times to fit")
        return fit("service times", self._services, family)

    def replay(self, sizes: object = None, *, seed: int | None = None, **station: Any) -> Run:
        """Serve the arrivals as logged; `servers` and the other keywords go to `qb.replay`.

        `sizes` stands in for the measured service times, and is needed if there are none: seconds
        for all or for each in order of arrival, or a distribution to draw from with `seed`.
        """
        work: Any = self._services if sizes is None else sizes
        if work is None:
            raise ValueError(
                "this trace has no service times, so give sizes: a number of seconds, one for "
                "each arrival, or a distribution such as qb.Exponential(mean=2)"
            )
        if isinstance(work, Distribution) or hasattr(work, "rvs"):
            # The key keeps these draws apart from any that made the arrivals with the same seed.
            entropy = None if seed is None else validation.whole("seed", seed)
            draws = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(24,)))
            work = as_distribution(work, "sizes").sample(len(self), draws)
        return replay(self._times, work, seed=seed, **station)

    def _with(self, times: Floats, rows: slice, tick: float) -> "Trace":
        services = None if self._services is None else self._services[rows]
        start = None if self._start is None else clock.later(self._start, float(times.min()))
        return Trace(times, services, start=start, resolution=tick)

    def _table(self) -> Table:
        title = f"{len(self):,} arrival{'s' * (len(self) != 1)}"
        title += f" over {clock.in_words(self._times[-1])}"
        if self._start is not None:
            title += f", from {self._start.isoformat(' ', 'seconds')}"
        rows = [("clock tick", clock.in_words(self._tick) if self._tick else "none")]
        if self._times[-1] > 0:
            rows += self._arrival_rows()
        if self._services is None:
            rows.append(("service times", "not measured"))
        else:
            mean = self._services.mean()
            rows.append(("mean service time", clock.in_words(mean)))
            if mean > 0:
                rows.append(("C² of service times", f"{scv_of(self._services):.3f}"))
            if self._times[-1] > 0:
                rows.append(("offered load", f"{_figure(self.rate * mean)} erlangs"))
        return Table(["measure", "value"], rows, title=title)

    def _arrival_rows(self) -> list[tuple[str, str]]:
        units = [(1, "a second"), (60, "a minute"), (3_600, "an hour"), (86_400, "a day")]
        length, unit = next((pair for pair in units if self.rate * pair[0] >= 2), units[-1])
        rows = [("rate", f"{_figure(self.rate * length)} {unit}")]
        for window in self._summary_windows():
            rates = self.rates(window) * length
            extremes = f"{_figure(rates.min())} to {_figure(rates.max())} {unit}"
            rows.append((f"rate in windows of {clock.in_words(window)}", extremes))
        rows.append(("mean gap", clock.in_words(self.mean_gap)))
        versions = {"gaps": self}
        if self._tick > 0.1 * self.mean_gap and self.scv > 0:
            versions["unrounded gaps"] = self.unrounded()
        for name, trace in versions.items():
            rows.append((f"C² of {name}", f"{trace.scv:.3f}"))
            if trace.scv > 0:
                r = round(float(trace.autocorrelation()), 3) + 0.0  # never "-0.000"
                rows.append((f"r(1) of {name}", f"{r:.3f}"))
        return rows

    def _summary_windows(self) -> list[float]:
        """Up to two round lengths: hours show a daily cycle, say, and days a trend."""
        tick, period = self._tick, self._times[-1] + self._tick
        lengths = {max(1, round(one / tick)) * tick if tick else one for one in _ROUND_WINDOWS}
        shortest = max(10 * self.mean_gap, period / 10_000)
        fitting = sorted(length for length in lengths if shortest <= length <= period / 5)
        return sorted({*fitting[:1], *fitting[-1:]})


def _seconds(name: str, values: ArrayLike) -> Floats:
    """numpy would turn dates and durations into counts of whatever unit they are kept in."""
    if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
        raise ValueError(
            f"{name} must be seconds, not dates or durations: for a pandas column of dates, "
            "give (column - column.min()).dt.total_seconds()"
        )
    return validation.numbers(name, values)


def _frozen(values: Floats) -> Floats:
    values.flags.writeable = False
    return values


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"
