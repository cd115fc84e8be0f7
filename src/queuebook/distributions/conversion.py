"""Turn whatever a caller gave as a distribution into one of ours, or raise a ValueError."""

import math
import sys
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from queuebook.distributions.base import Distribution
from queuebook.distributions.discrete import Discrete
from queuebook.distributions.from_scipy import FromScipy, describe, parameters_of
from queuebook.distributions.gamma import Erlang, Exponential, Gamma
from queuebook.distributions.skewed import Lognormal, Pareto, Weibull
from queuebook.distributions.uniform import Uniform

_MOST_ATOMS = 2**22


def as_distribution(obj: object, name: str) -> Distribution:
    """`obj` itself if it is ours; a frozen scipy.stats distribution, converted."""
    if isinstance(obj, Distribution):
        return obj
    if isinstance(obj, Real) and not isinstance(obj, bool):
        raise ValueError(
            f"{name} must be a distribution, not the number {obj}: write"
            f" Exponential(mean={obj}) or Deterministic({obj})"
        )
    stats = sys.modules.get("scipy.stats")  # if not loaded, obj is not from scipy
    if stats is not None:
        families = stats.rv_continuous | stats.rv_discrete
        if isinstance(obj, stats.rv_histogram) or (
            isinstance(obj, families) and hasattr(obj, "xk")
        ):
            obj = obj.freeze()
        if isinstance(obj, families):
            raise ValueError(f"{name} must be given its parameters, as in {obj.name}(...)")
        family = getattr(obj, "dist", None)
        if isinstance(family, families):
            _check_support(obj, name)
            if isinstance(family, stats.rv_discrete):
                return _atoms_of(obj, name)
            return _same_family(obj, stats) or FromScipy(obj)
    hint = "; for measured values, use Empirical(values)" if isinstance(obj, Iterable) else ""
    raise ValueError(
        f"{name} must be a distribution, such as Exponential(mean=2) or a frozen one from"
        f" scipy.stats, not {obj!r:.60}{hint}"
    )


def as_distributions(objects: object, name: str) -> tuple[Distribution, ...]:
    if not isinstance(objects, Iterable) or isinstance(objects, str):
        raise ValueError(f"{name} must be a list of distributions, not {objects!r:.80}")
    return tuple(as_distribution(obj, f"{name}[{i}]") for i, obj in enumerate(objects))


def _check_support(frozen: Any, name: str) -> None:
    low, _ = frozen.support()
    if np.ndim(low):
        raise ValueError(f"{name} must be one distribution, not an array of them")
    if math.isnan(low):
        raise ValueError(f"{name} has parameters that scipy refuses: {describe(frozen)}")
    if low < 0:
        raise ValueError(
            f"{name} must never be negative, but {describe(frozen)} reaches down to {low:g};"
            " use Gamma or Lognormal, or cut it off at 0 as scipy.stats.truncnorm does"
        )


def _same_family(frozen: Any, stats: Any) -> Distribution | None:
    """Our own version, where we have one: it is quicker, and may have a phase-type form."""
    family = frozen.dist.name
    if type(frozen.dist) is not type(getattr(stats, str(family), None)):
        return None
    *shapes, loc, scale = map(float, parameters_of(frozen).values())
    if family == "uniform":
        return Uniform(loc, loc + scale)
    match family, shapes, loc:
        case "expon", [], 0:
            return Exponential(mean=scale)
        case "gamma" | "erlang", [shape], 0 if shape.is_integer():
            return Erlang(int(shape), mean=shape * scale)
        case "gamma" | "erlang", [shape], 0:
            return Gamma(shape, mean=shape * scale)
        case "weibull_min", [shape], 0 if shape >= 0.02:
            return Weibull(shape, mean=frozen.mean())
        case "lognorm", [sigma], 0:
            return Lognormal(mean=frozen.mean(), scv=math.expm1(sigma**2))
        case "pareto", [shape], 0 if shape > 1:
            return Pareto(shape, mean=frozen.mean())
    return None


def _atoms_of(frozen: Any, name: str) -> Discrete:
    """List the atoms, as far out as they add anything to the first four moments."""
    loc = parameters_of(frozen)["loc"]
    if hasattr(frozen.dist, "xk"):
        return Discrete(frozen.dist.xk + loc, frozen.dist.pk)
    # pmf(k + loc) would miss an atom whenever k + loc − loc is not exactly k.
    unshifted = frozen.dist.freeze(**parameters_of(frozen) | {"loc": 0})
    low, high = unshifted.support()
    count = 64
    hopeless = unshifted.pmf(low + _MOST_ATOMS) > 1e-50
    while count <= _MOST_ATOMS and not hopeless:
        steps = np.arange(low, min(low + count, high + 1), dtype=float)
        masses = unshifted.pmf(steps)
        fourth = masses * (steps - low) ** 4
        complete = abs(masses.sum() - 1) < 1e-6 and fourth[count // 2 :].sum() <= 1e-16 * sum(
            fourth
        )
        if steps[-1] == high or complete:
            return Discrete(steps[masses > 0] + loc, masses[masses > 0] / masses.sum())
        count *= 4
    raise ValueError(
        f"{name} must have all its weight on at most {_MOST_ATOMS:,} values, and"
        f" {describe(frozen)} does not; cut it off with Discrete, or use Pareto for a power tail"
    )
