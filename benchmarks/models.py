"""Time the exact models on large questions: `python -m benchmarks.models`."""

import contextlib
import statistics
import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.goals import report
from queuebook.distributions import Distribution, Empirical, Exponential, Lognormal, Pareto
from queuebook.models.disciplines import PriorityMG1
from queuebook.models.general import MG1

CLASSES = 200
GOAL_SECONDS = 1
REPEATS = 5


def mean_wait_of_many_classes(discipline: str) -> float:
    means = np.linspace(0.5, 3, CLASSES)
    services = [Exponential(mean=mean) for mean in means]
    slopes = means[::-1] if discipline == "dynamic-hol" else None
    return PriorityMG1(0.9 / CLASSES / means, services, discipline, slopes).mean_wait


def refuse_a_huge_buffer() -> None:
    with contextlib.suppress(ValueError):
        MG1(0.8, Pareto(1.1, mean=1)).capacity_needed(loss=0.001)


def tail_at_100_points(service: Distribution) -> object:
    return MG1(0.8 / service.mean, service).wait_tail(np.linspace(0, 20, 100))


def median_seconds(call: Callable[[], object]) -> float:
    return statistics.median(timeit.repeat(call, number=1, repeat=REPEATS))


def main() -> int:
    calls: dict[str, Callable[[], object]] = {
        f"PriorityMG1, {CLASSES} classes, {name}": partial(mean_wait_of_many_classes, name)
        for name in ("hol", "dynamic-hol", "preemptive-hol", "sjf", "srpt", "las")
    }
    calls["capacity_needed refuses Pareto(1.1)"] = refuse_a_huge_buffer
    measured = Empirical(np.random.default_rng(1).exponential(size=1000))
    for name, service in ("lognormal", Lognormal(mean=1, scv=2)), ("1,000 values", measured):
        calls[f"MG1.wait_tail at 100 points, {name}"] = partial(tail_at_100_points, service)
    met = [report(name, median_seconds(call), GOAL_SECONDS) for name, call in calls.items()]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
