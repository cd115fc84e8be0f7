"""Two ways to a narrower interval: more runs, or a longer one (Chapter 6)."""

import inspect
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from queuebook import validation
from queuebook.simulation.estimates import Estimate, confidence_interval
from queuebook.simulation.memory import check_fits
from queuebook.simulation.randomness import Randomness, Seed
from queuebook.simulation.run import Run
from queuebook.simulation.run_warnings import (
    ShortRunWarning,
    SimulationWarning,
    UnstableRunWarning,
    warn,
    warnings_held_back,
)
from queuebook.simulation.simulator import simulate

Measure = str | Callable[[Any], Any]


def replicate(
    experiment: Callable[..., Any],
    replications: int = 20,
    *,
    measure: Measure | None = None,
    seed: Seed = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Estimate:
    """The mean of independent repeats of an experiment, with its interval (Chapter 6).

    `experiment(seed)` returns a number, an array or an `Estimate`. Or it returns a run, and
    `measure` is the name of an estimate or a function of the run. Each repeat has its own seed, so
    the result is the same on any `executor`. A pool of processes needs an experiment that can be
    pickled, such as `functools.partial(simulate, ...)`.

    Short runs do not warn here, but their warm-up bias is not in the interval.
    """
    if not callable(experiment):
        raise ValueError(f"experiment must be a function of a seed, not {experiment!r:.80}")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(f"executor must be a concurrent.futures executor, not {executor!r:.80}")
    replications = validation.whole("replications", replications, minimum=2)
    check_fits("replications", replications)
    seeds = Randomness.of(seed).generator("replications").integers(2**63, size=replications)
    mapper = map if executor is None else executor.map
    values, held = [], []
    with _progress_bar(progress, replications, "runs") as advance:
        for value, unstable in mapper(partial(_once, experiment, measure), seeds.tolist()):
            values.append(value)
            held += unstable
            advance(1)
    if held:
        warn(held[0])
    if not np.isfinite(values).all():
        raise ValueError("experiment gave NaN or inf for some seed; it may need more customers")
    return confidence_interval(values)


def simulate_until(
    interarrival: object,
    service: object,
    *,
    precision: float = 0.05,
    measure: Measure = "mean_wait",
    customers: int = 10_000,
    max_customers: int = 10_000_000,
    seed: Seed = None,
    progress: bool = True,
    **options: Any,
) -> Run:
    """Double a run until a half-width is at most `precision` times its value (Chapter 6).

    `measure` is the name of an estimate or a function of the run; `options` go to `simulate`.
    It starts with `customers`. At `max_customers`, or if the system is unstable, it warns and
    returns the run that it has. An estimate of exactly 0 is never taken as precise: it may be an
    event too rare to have been seen.
    """
    precision = validation.positive("precision", precision)
    max_customers = validation.whole("max_customers", max_customers, minimum=1)
    check_fits("max_customers", max_customers)
    customers = min(validation.whole("customers", customers, minimum=1), max_customers)
    seed, shown = Randomness.of(seed).seed, 0
    with _progress_bar(progress, max_customers, "customers") as advance:
        while True:
            run = simulate(interarrival, service, customers=customers, seed=seed, **options)
            advance(customers - shown)
            with warnings_held_back() as held:
                estimate = _measured(run, measure)
            if not isinstance(estimate, Estimate):
                raise ValueError(f"measure must give an Estimate, not {estimate!r:.80}")
            reached = _relative_half_width(estimate)
            if held and isinstance(held[0], UnstableRunWarning):
                warn(held[0])
                return run
            if reached <= precision and not held:
                return run
            if customers == max_customers:
                why = held[0] if held else f"it stands at {reached:.3g}"
                message = f"precision {precision:g} was not reached in {customers:,} customers"
                warn(ShortRunWarning(f"{message} (max_customers): {why}"))
                return run
            shown, customers = customers, min(2 * customers, max_customers)
            del run  # so that two long runs are never in memory together


def _relative_half_width(estimate: Estimate) -> float:
    if not np.all(np.abs(estimate.value) > 0):
        return math.inf
    return float(np.max(estimate.half_width / np.abs(estimate.value)))


def _once(
    experiment: Callable[..., Any], measure: Measure | None, seed: int
) -> tuple[Any, list[SimulationWarning]]:
    by_name = "seed" in inspect.signature(experiment).parameters
    with warnings_held_back() as held:
        result = experiment(seed=seed) if by_name else experiment(seed)
        if measure is not None:
            result = _measured(result, measure)
    try:
        value = np.asarray(result.value if isinstance(result, Estimate) else result, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"experiment gave a {type(result).__name__}; say what to read from it with measure, "
            "as in measure='mean_wait'"
        ) from None
    return value, [one for one in held if isinstance(one, UnstableRunWarning)]


def _measured(run: object, measure: Measure) -> Any:
    if callable(measure):
        return measure(run)
    if not isinstance(measure, str) or not hasattr(run, measure):
        raise ValueError(f"measure must name an estimate, such as 'mean_wait', not {measure!r:.80}")
    return getattr(run, measure)


@contextmanager
def _progress_bar(shown: bool, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    if not shown:
        yield lambda count: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=f" {unit}", unit_scale=total > 9999, leave=False) as bar:
        yield bar.update
