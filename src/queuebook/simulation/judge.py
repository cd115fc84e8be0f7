"""Deciding whether an estimate from a run comes with a warning."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from queuebook.simulation.batches import stretch_means
from queuebook.simulation.estimates import Estimate, Sums
from queuebook.simulation.record import Outcome
from queuebook.simulation.reliability import (
    Shortfall,
    few_large_values,
    is_rare,
    rare_event,
    slow_changes,
)
from queuebook.simulation.run_warnings import SimulationWarning, UnstableRunWarning, warn
from queuebook.simulation.stability import critical_load
from queuebook.validation import Floats


class Judge:
    """The checks of one run, or of one class in it. Each is made once, when first needed."""

    def __init__(self, outcome: Outcome, label: int | None) -> None:
        self._outcome, self._label = outcome, label
        self._skews: dict[str, Shortfall | None] = {}

    def estimate(self, sums: Sums, like: str | None = None, possible: Any = True) -> Estimate:
        """The estimate, after a warning if it needs one. A trace gets no interval instead.

        like       "wait" or "response", if large values of that decide this estimate too
        possible   False if the station's rules make it exactly 0; an array for an array
        """
        estimate, totals = sums.estimate(), np.asarray(sums.totals)
        rare = is_rare(totals)
        if rare.any():
            # Where every arrival finds the same number, as in D/D/1, a 0 is taken to be exact.
            found = self._outcome.requests["found"][self._outcome.measured]
            rare &= totals.any(axis=0) | (possible & (found.min() < found.max()))
        warning = self.warning(like)
        if totals.ndim > 1:  # the far end of a curve is always rare, and needs no warning
            estimate = Estimate(estimate.value, np.where(rare, math.nan, estimate.half_width))
        elif rare and warning is None:
            warning = rare_event(totals).warning(len(self._outcome.arrivals))
        if warning is None:
            return estimate
        if self._outcome.work_rates is None:
            return Estimate(estimate.value, estimate.half_width * math.nan)
        warn(warning)
        return estimate

    def warning(self, like: str | None) -> SimulationWarning | None:
        if self._unstable is not None:
            return self._unstable
        shortfall = self._slow_changes or (self._few_large_values(like) if like else None)
        return shortfall.warning(len(self._outcome.arrivals)) if shortfall else None

    @cached_property
    def _unstable(self) -> UnstableRunWarning | None:
        outcome = self._outcome
        if outcome.work_rates is None:
            return None
        load = critical_load(outcome.scenario.station, outcome.work_rates, self._label)
        # At a load of exactly 1, D/D/1 is still stable: nobody waits.
        if load > 1 + 1e-12 or (load > 1 - 1e-12 and (outcome.requests["wait"] > 0).any()):
            return UnstableRunWarning(
                f"the system is unstable: its load is {load:.6g}, so these averages depend on "
                "the length of the run"
            )
        return None

    @cached_property
    def _slow_changes(self) -> Shortfall | None:
        """The number present shows a slow change even where waits do not, as under lifo.

        But it counts every class, so one class among several is judged by its own waits.
        """
        one_of_several = self._label is not None and self._outcome.scenario.station.classes > 1
        return slow_changes(self._stretch_means("wait" if one_of_several else "found"))

    def _few_large_values(self, column: str) -> Shortfall | None:
        if column not in self._skews:
            self._skews[column] = few_large_values(self._stretch_means(column), self._outcome.sizes)
        return self._skews[column]

    def _stretch_means(self, column: str) -> Floats:
        return stretch_means(self._outcome.batches(column, self._label))
