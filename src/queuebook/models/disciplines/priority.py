"""One server and several classes of jobs, under any discipline with a formula (Chapters 19-22)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Distribution
from queuebook.errors import UnstableError
from queuebook.models.base import Model, product
from queuebook.models.disciplines import by_class, by_size
from queuebook.models.disciplines.size_grid import waits_on_one_grid
from queuebook.models.disciplines.traffic import merged, read_classes
from queuebook.models.elementwise import like_input
from queuebook.tables import Table
from queuebook.validation import Floats, read_only

_BY_CLASS = ("hol", "dynamic-hol", "preemptive-hol")
_COLUMNS = ("utilization", "throughput", "mean_in_system", "mean_wait", "mean_response")


class PriorityMG1(Model):
    """Poisson classes that share one server; class 0 is the most urgent (Chapters 19 to 22).

    `services` has a distribution for each class, or is one distribution for all. `slopes` are
    the rates at which priority grows with waiting under "dynamic-hol". Preempted jobs resume.
    Results by class are in `classes`, and stay available in overload if any job is favoured.

    >>> model = qb.PriorityMG1([0.25, 0.25], qb.Exponential(mean=1), discipline="hol")
    >>> [round(own.mean_wait, 4) for own in model.classes]
    [0.6667, 1.3333]
    """

    def __init__(
        self,
        arrival_rates: ArrayLike,
        services: object,
        discipline: str = "hol",
        slopes: ArrayLike | None = None,
    ) -> None:
        by_size.refuse_if_no_formula(discipline)
        self._discipline = validation.one_of("discipline", discipline, [*_BY_CLASS, *by_size.WAITS])
        self._classes = read_classes(arrival_rates, services)
        self._slopes = _read_slopes(slopes, discipline, len(self._classes))
        self._all = merged(self._classes)
        self._hol = by_class.HeadOfLine(self._classes)
        self._results = tuple(PriorityClass(self, i) for i in range(len(self._classes)))

    @property
    def classes(self) -> tuple["PriorityClass", ...]:
        """The results of each class, the most urgent first."""
        return self._results

    @property
    def arrival_rates(self) -> tuple[float, ...]:
        return tuple(own.rate for own in self._classes)

    @property
    def services(self) -> tuple[Distribution, ...]:
        return tuple(own.service for own in self._classes)

    @property
    def discipline(self) -> str:
        return self._discipline

    @property
    def slopes(self) -> Floats | None:
        return self._slopes if self._slopes.size else None

    @property
    def load(self) -> float:
        """ρ = Σ λ_i E[S_i]."""
        return self._all.load

    def _require_stable(self) -> None:
        if self.load >= 1:
            raise UnstableError(self.load)

    @property
    def utilization(self) -> float:
        """The share of time that the server is busy, ρ."""
        self._require_stable()
        return self._all.load

    @property
    def throughput(self) -> float:
        """Completions per unit time, λ = Σ λ_i."""
        self._require_stable()
        return self._all.rate

    @property
    def loss(self) -> float:
        """The share of jobs never served: none, as the buffer has no limit."""
        self._require_stable()
        return 0.0

    @property
    def mean_wait(self) -> float:
        """E[W] = Σ (λ_i/λ) E[W_i]."""
        return self.mean_in_queue / self.throughput

    @property
    def mean_response(self) -> float:
        """E[T] = E[W] + E[S]."""
        return self.mean_wait + self._all.service.mean

    @property
    def mean_in_queue(self) -> float:
        """E[N_q] = Σ λ_i E[W_i], interrupted jobs included."""
        self._require_stable()
        return sum(own.mean_in_queue for own in self.classes)

    @property
    def mean_in_system(self) -> float:
        """E[N] = λE[T]."""
        return self.throughput * self.mean_response

    @property
    def mean_work(self) -> float:
        """E[U] = E[R]/(1 − ρ), under every discipline. It is also the FIFO wait (Chapter 20)."""
        self._require_stable()
        return self._all.residual / self._all.spare

    @property
    def load_weighted_wait(self) -> float:
        """Σ ρ_i E[W_i] (Chapter 20).

        It equals ρ × `mean_work` under every discipline that neither preempts nor looks at sizes.
        """
        self._require_stable()
        return sum(product(own.load, own.mean_wait) for own in self.classes)

    def mean_response_given(self, size: ArrayLike) -> Any:
        """E[T | S = size], under a discipline that ignores classes (Chapters 21 and 22)."""
        if self.discipline in _BY_CLASS:
            raise ValueError(
                f"under discipline {self.discipline!r} the response depends on the class;"
                " use classes[i].mean_response_given(size)"
            )
        return self.classes[0].mean_response_given(size)

    @cached_property
    def _dynamic_waits(self) -> Floats:
        return by_class.dynamic_waits(self._classes, self._slopes)

    @cached_property
    def _dynamic_throughputs(self) -> list[float]:
        return by_class.dynamic_throughputs(self._classes, self._slopes)

    @cached_property
    def _waits_by_sizes(self) -> dict[Distribution, float]:
        """The mean wait for each distribution of size. `_mean_wait` adds any that are missing."""
        return waits_on_one_grid(self.discipline, self._all, self.services)

    def _wait_given(self, i: int, x: Floats) -> Floats:
        match self.discipline:
            case "hol":
                return np.full_like(x, self._hol.wait(i))
            case "dynamic-hol":
                return np.full_like(x, self._dynamic_waits[i])
            case "preemptive-hol":
                return self._hol.preemptive_wait_given(i, x)
        return by_size.wait_given(self.discipline, self._all, x)

    def _mean_wait(self, i: int) -> float:
        sizes = self._classes[i].service
        if self.discipline not in by_size.SMALL_FIRST:  # W_i(x) is linear in x
            return float(self._wait_given(i, np.array(sizes.mean)))
        if sizes not in self._waits_by_sizes:
            self._waits_by_sizes[sizes] = by_size.wait_over(self.discipline, self._all, sizes)
        return self._waits_by_sizes[sizes]

    def _throughput_and_utilization(self, i: int) -> tuple[float, float]:
        own = self._classes[i]
        if self.discipline not in _BY_CLASS:
            finish, service = by_size.served(self.discipline, self._all, own.service)
            return own.rate * finish, own.rate * service
        dynamic = self.discipline == "dynamic-hol"
        throughput = float((self._dynamic_throughputs if dynamic else self._hol.throughputs)[i])
        return throughput, throughput * own.service.mean

    def _title(self) -> str:
        slopes = "" if self.slopes is None else f" ({', '.join(f'{b:g}' for b in self.slopes)})"
        return f"M/G/1 under {self.discipline}{slopes} with ρ = {self.load:g}"

    def _table(self) -> Table:
        def row(name: object, rate: float, result: Model) -> list[object]:
            return [name, rate, *(float(getattr(result, column)) for column in _COLUMNS)]

        try:
            rows = [row(i, own.arrival_rate, own) for i, own in enumerate(self.classes)]
        except ValueError:
            return super()._table()
        title = self._title()
        if self.load < 1:
            rows.append(row("all", self._all.rate, self))
        else:
            title += ": unstable as a whole"
        return Table(["class", "λ", *_COLUMNS], rows, title=title)


class PriorityClass(Model):
    """One class of a `PriorityMG1`. A class that starves has infinite waits and numbers."""

    def __init__(self, system: PriorityMG1, index: int) -> None:
        self._system = system
        self._index = index
        self._own = system._classes[index]

    def _title(self) -> str:
        return f"Class {self._index} of {self._system._title()}"

    @property
    def arrival_rate(self) -> float:
        return self._own.rate

    @property
    def service(self) -> Distribution:
        return self._own.service

    @property
    def load(self) -> float:
        """ρ_i = λ_i E[S_i], the share of the server that the class needs."""
        return self._own.load

    @property
    def utilization(self) -> float:
        """The share of the server that it gets: ρ_i, unless it starves."""
        return self._system._throughput_and_utilization(self._index)[1]

    @property
    def throughput(self) -> float:
        """Completions per unit time: λ_i, unless it starves."""
        return self._system._throughput_and_utilization(self._index)[0]

    @property
    def loss(self) -> float:
        """The share of its jobs that are turned away: none, even if the class starves."""
        return 0.0

    @property
    def mean_wait(self) -> float:
        """E[W_i], the mean time in the system while not served, interruptions included."""
        return float(self._system._mean_wait(self._index))

    @property
    def mean_response(self) -> float:
        """E[T_i] = E[W_i] + E[S_i]."""
        return self.mean_wait + self.service.mean

    @property
    def mean_in_queue(self) -> float:
        """λ_i E[W_i]."""
        return product(self.arrival_rate, self.mean_wait)

    @property
    def mean_in_system(self) -> float:
        """λ_i T_i."""
        return product(self.arrival_rate, self.mean_response)

    def mean_response_given(self, size: ArrayLike) -> Any:
        """E[T | S = size] for a job of this class."""
        x = validation.non_negative_array("size", size)
        return like_input(x + self._system._wait_given(self._index, x))


def _read_slopes(slopes: ArrayLike | None, discipline: str, count: int) -> Floats:
    if discipline != "dynamic-hol":
        if slopes is not None:
            raise ValueError(
                f"slopes mean nothing under {discipline!r}; they are for 'dynamic-hol'"
            )
        return np.empty(0)
    if slopes is None:
        raise ValueError("slopes must be given under 'dynamic-hol', one for each class")
    array = validation.numbers("slopes", slopes)
    if array.shape != (count,) or not all(0 < slope < math.inf for slope in array):
        raise ValueError(
            f"slopes must be {count} positive numbers, one for each class, not {slopes}"
        )
    return read_only(array)
