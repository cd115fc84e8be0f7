"""A station's servers, buffer and rules, checked one by one and then against each other."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Distribution, as_distribution
from queuebook.simulation.engine.state import DISCIPLINES, PREEMPTIONS, PREEMPTIVE, SHARED
from queuebook.simulation.memory import check_fits
from queuebook.validation import Floats

Balking = Callable[[int], float] | Sequence[float] | Floats
Function = TypeVar("Function", bound=Callable[..., Any])

MOST_CLASSES = 10_000

# Under the others a resident could keep a request from the servers for ever.
_FAIR_TO_REQUESTS = ("fifo", "random", "hol", "dynamic-hol", "wfq", "preemptive-hol", "rr", "ps")


class Station:
    """This is the one list of the options that `simulate`, `replay` and `tandem` take.

    `simulate` says what each means. A limit that does not apply is stored as inf.
    """

    def __init__(
        self,
        classes: int,
        *,
        servers: float = 1,
        capacity: float | None = None,
        discipline: str = "fifo",
        speed: float = 1,
        quantum: float | None = None,
        slopes: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        preemption: str = "resume",
        input_speed: float | None = None,
        balking: Balking | None = None,
        patience: object = None,
        retries: float = 0,
        retry_delay: object = None,
        residents: int = 0,
        resident_size: object = None,
        vacation: object = None,
        breakdowns: object = None,
    ) -> None:
        if classes > MOST_CLASSES:
            raise ValueError(f"there can be at most {MOST_CLASSES:,} classes, not {classes:,}")
        self.classes = classes
        self.servers = _count("servers", servers, minimum=1)
        self.capacity = math.inf if capacity is None else _count("capacity", capacity, minimum=1)
        self.discipline = validation.one_of("discipline", discipline, DISCIPLINES)
        self.speed = validation.positive("speed", speed)
        self.quantum = math.inf if quantum is None else validation.positive("quantum", quantum)
        self.preemption = validation.one_of("preemption", preemption, PREEMPTIONS)
        self.input_speed = math.inf
        if input_speed is not None and not _is_infinite(input_speed):
            self.input_speed = validation.positive("input_speed", input_speed)
        self.balking = _balking(balking)
        self._balking_known: list[float] = []
        self.patience = _patience(patience, classes)
        self.retries = _count("retries", retries, minimum=0)
        self.retry_delay = _duration("retry_delay", retry_delay)
        self.residents = validation.whole("residents", residents)
        self.resident_size = _duration("resident_size", resident_size)
        self.vacation = _duration("vacation", vacation)
        self.uptime, self.downtime = _breakdowns(breakdowns)

        _only_under("rr", "quantum", quantum, discipline)
        _only_under("dynamic-hol", "slopes", slopes, discipline)
        _only_under("wfq", "weights", weights, discipline)
        if discipline == "rr" and quantum is None:
            raise ValueError("discipline 'rr' needs a quantum")
        if discipline == "dynamic-hol" and slopes is None and classes > 1:
            raise ValueError("discipline 'dynamic-hol' needs slopes, one for each class")
        self.class_rates = np.ones(classes)
        for name, rates in ("slopes", slopes), ("weights", weights):
            if rates is not None:
                self.class_rates = _class_rates(name, rates, classes)

        self._check_buffer()
        self._check_servers()
        self._check_residents()

    @property
    def has_absences(self) -> bool:
        return self.vacation is not None or self.uptime is not None

    @property
    def can_refuse(self) -> bool:
        return self.capacity < math.inf or self.balking is not None

    @property
    def can_lose(self) -> bool:
        refuses_for_good = self.balking is not None or max(self.capacity, self.retries) < math.inf
        return refuses_for_good or any(self.patience) or self.preemption == "abandon"

    @property
    def can_delay(self) -> bool:
        hindered = self.has_absences or self.retries or self.input_speed < math.inf
        return bool(hindered or self.capacity + self.residents > self.servers)

    def balking_table(self, length: int) -> Floats:
        """The probability of balking with 0, 1, 2, ... present.

        A function is asked only about numbers that can occur, and only once: by the time that a
        run is played again, a variable that it refers to may have changed.
        """
        balking: Any = self.balking
        known = self._balking_known
        for present in range(len(known), length):
            if present >= self.capacity or (known and known[-1] == 1):
                known.append(1.0)
            elif callable(balking):
                chance = balking(present)
                chance = float(chance) if isinstance(chance, bool | np.bool_) else chance
                known.append(validation.probability(f"balking({present})", chance))
            else:
                known.append(balking[min(present, len(balking) - 1)])
        return np.array(known[:length], dtype=float)

    def _check_buffer(self) -> None:
        if self.capacity < self.servers:
            raise ValueError(
                f"capacity counts those in service, so it must be at least servers "
                f"({self.servers}), not {self.capacity}"
            )
        if self.retries and self.capacity == math.inf:
            raise ValueError("retries need a capacity: only a request that finds it full retries")
        if self.retries and self.retry_delay is None:
            raise ValueError("retries need a retry_delay, the distribution of the time between")
        if self.retry_delay is not None and not self.retries:
            raise ValueError("retry_delay has no meaning without retries")
        if self.patience and DISCIPLINES[self.discipline][1] >= SHARED:
            raise ValueError(
                f"patience has no meaning under discipline {self.discipline!r}, "
                "where service starts on arrival"
            )

    def _check_servers(self) -> None:
        if self.has_absences:
            if self.servers == math.inf:
                name = "breakdowns" if self.vacation is None else "vacation"
                raise ValueError(f"{name} has no meaning with infinitely many servers")
            check_fits("servers", int(self.servers))
        if self.preemption == "resume":
            return
        if self.discipline in ("rr", "ps", "las"):
            raise ValueError(
                f"preemption={self.preemption!r} has no meaning under discipline "
                f"{self.discipline!r}, which serves a job in pieces"
            )
        if DISCIPLINES[self.discipline][1] != PREEMPTIVE and self.uptime is None:
            raise ValueError(
                f"preemption={self.preemption!r} needs breakdowns or a preemptive discipline, "
                f"not {self.discipline!r}"
            )

    def _check_residents(self) -> None:
        if not self.residents:
            if self.resident_size is not None:
                raise ValueError("resident_size has no meaning without residents")
            return
        check_fits("residents", self.residents)
        if self.resident_size is None:
            raise ValueError("residents need a resident_size, the distribution of their jobs")
        if self.discipline not in _FAIR_TO_REQUESTS:
            raise ValueError(
                f"residents could hold the servers for ever under discipline {self.discipline!r}; "
                f"use one of {', '.join(_FAIR_TO_REQUESTS)}"
            )
        if self.vacation is not None and self.residents >= self.servers:
            raise ValueError("vacation has no meaning when residents keep every server busy")


OPTIONS = list(inspect.signature(Station).parameters.values())[1:]


def takes_station_options(function: Function) -> Function:
    """Show a station's options in place of `**options`, and refuse any other keyword."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    more = [option for option in OPTIONS if option.name not in signature.parameters]
    signature = signature.replace(parameters=own + more)

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, checked)


def station_serving(services: Sequence[Distribution], **options: Any) -> Station:
    """A station with a class for each service. By default its residents have the last one."""
    residents = validation.whole("residents", options.get("residents", 0))
    if residents and options.get("resident_size") is None:
        options["resident_size"] = services[-1]
    return Station(len(services), **options)


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and value == math.inf


def _count(name: str, value: object, minimum: int) -> float:
    return math.inf if _is_infinite(value) else validation.whole(name, value, minimum)


def _duration(name: str, value: object) -> Distribution | None:
    """A time that recurs, and so must move the clock on."""
    if value is None:
        return None
    distribution = as_distribution(value, name)
    if distribution.mean <= 0:
        raise ValueError(f"{name} must have a positive mean")
    return distribution


def _only_under(needed: str, name: str, value: object, discipline: str) -> None:
    if value is not None and discipline != needed:
        raise ValueError(f"{name} has a meaning only under {needed!r}, not under {discipline!r}")


def _class_rates(name: str, values: ArrayLike, classes: int) -> Floats:
    rates = validation.non_negative_array(name, values)
    if rates.shape != (classes,) or not rates.all():
        raise ValueError(f"{name} must be {classes} positive numbers, one for each class")
    return rates.copy()


def _balking(balking: Any) -> Callable[[int], float] | Floats | None:
    if balking is None or callable(balking):
        return balking
    table = validation.non_negative_array("balking", balking)
    if table.ndim != 1 or table.size == 0 or (table > 1).any():
        raise ValueError(
            "balking must be a function of the number present, or a list of probabilities for "
            f"0, 1, 2, ... present; not {balking!r:.80}"
        )
    return table.copy()


def _patience(patience: object, classes: int) -> tuple[Distribution | None, ...]:
    if patience is None:
        return ()
    if not isinstance(patience, list | tuple):
        return (as_distribution(patience, "patience"),) * classes
    if len(patience) != classes:
        raise ValueError(f"patience must be a distribution, or {classes} of them: one a class")
    return tuple(None if one is None else as_distribution(one, "patience") for one in patience)


def _breakdowns(pair: object) -> tuple[Distribution | None, Distribution | None]:
    if pair is None:
        return None, None
    if not isinstance(pair, list | tuple) or len(pair) != 2 or any(one is None for one in pair):
        raise ValueError(
            f"breakdowns must be two distributions, (time up, time down); not {pair!r:.80}"
        )
    return _duration("breakdowns[0]", pair[0]), _duration("breakdowns[1]", pair[1])
