"""A Poisson stream of jobs, and its load as a function of job size (Chapters 19, 21 and 22)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Distribution, Mixture, as_distribution
from queuebook.distributions.base import least_where
from queuebook.distributions.conversion import as_distributions
from queuebook.distributions.quadrature import Function
from queuebook.models.base import product
from queuebook.models.stability import ROUNDING
from queuebook.validation import Floats


def just_below(x: Floats | float) -> Floats:
    """The float before x, which turns S ≤ x into S < x."""
    return np.nextafter(x, -np.inf)


@dataclass(frozen=True)
class Traffic:
    """Jobs that arrive at `rate` λ with sizes from `service`."""

    rate: float
    service: Distribution
    exact_load: Fraction  # 1 − ρ would lose its digits if ρ were rounded first

    @classmethod
    def of(cls, rate: float, service: object, name: str) -> "Traffic":
        sizes = as_distribution(service, name)
        if math.isinf(sizes.mean):
            raise ValueError(f"{name} must have a finite mean, and {sizes} does not")
        return cls(rate, sizes, Fraction(rate) * Fraction(sizes.mean))

    @cached_property
    def load(self) -> float:
        """ρ = λE[S]."""
        return rounded_load(self.exact_load)

    @cached_property
    def spare(self) -> float:
        """1 − ρ, or 0."""
        return spare_after(self.exact_load)

    def load_up_to(self, x: Floats) -> Floats:
        """ρ(x) = λE[S; S ≤ x], the load of jobs no larger than x."""
        return np.minimum(self.rate * self.service.partial_moment(1, x), self.load)

    def spare_up_to(self, x: Floats) -> Floats:
        """1 − ρ(x), or 0. As 1 − ρ + λE[S; S > x], it keeps its digits when ρ is near 1."""
        if self.load > 1:
            return np.maximum(1 - self.load_up_to(x), 0)
        return self.spare + self.rate * self.service.partial_moment(1, x, above=True)

    def spares_around(self, x: Floats) -> tuple[Floats, Floats]:
        """1 − ρ(x−) and 1 − ρ(x), which differ only if x is an atom."""
        up_to = self.spare_up_to(x)
        return self.spare_up_to(just_below(x)) if self.service.atoms[0].size else up_to, up_to

    def capped_load(self, x: Floats) -> Floats:
        """λE[min(S, x)], the load if every job left after x of service."""
        return np.minimum(self.load_up_to(x) + self.rate * self.service.tail(x) * x, self.load)

    def residual_up_to(self, x: Floats) -> Floats:
        """λE[S²; S ≤ x]/2, the part of the residual service due to jobs no larger than x."""
        return self.rate * self.service.partial_moment(2, x) / 2

    @cached_property
    def residual(self) -> float:
        """R, the mean residual service: λE[S²]/2 if all jobs are served."""
        if self.load <= 1:
            return product(self.rate, self.service.moment(2)) / 2
        y = self.cutoff
        return float(self.residual_up_to(just_below(y))) + self.leftover * y / 2

    def rate_served_above(self, x: Floats) -> Floats:
        """The rate at which jobs larger than x get served when the small go first."""
        if self.load <= 1:
            return self.rate * self.service.tail(x)
        between = self.service.tail(x) - self.service.tail(just_below(self.cutoff))
        return self.rate * between + self.leftover / self.cutoff

    @cached_property
    def cutoff(self) -> float:
        """In overload, the least size that starves when the small go first: ρ(y) ≥ 1."""
        return self._size_at_full_load(self.load_up_to)

    @cached_property
    def capped_cutoff(self) -> float:
        """In overload, the service that no job gets past when the least served go first."""
        return self._size_at_full_load(self.capped_load)

    @cached_property
    def leftover(self) -> float:
        """The share of the server that smaller jobs leave to those of exactly the cutoff size."""
        return 1 - float(self.load_up_to(just_below(self.cutoff)))

    def _size_at_full_load(self, load: Function) -> float:
        if self.load <= 1:
            return self.service.support[1] if self.load == 1 else math.inf
        with np.errstate(over="ignore"):
            return float(least_where(lambda x: load(x) >= 1, 1)[0])


def rounded_load(load: Fraction) -> float:
    """ρ as a float. One that misses 1 only by rounding, like 0.01 + 0.29 + 0.7, is 1."""
    return 1.0 if abs(float(1 - load)) <= ROUNDING else float(load)


def spare_after(load: Fraction) -> float:
    """1 − ρ, the share of the server that this load leaves; 0 if it leaves none."""
    return float(1 - load) if rounded_load(load) < 1 else 0.0


def merged(classes: Sequence[Traffic]) -> Traffic:
    """All classes as one stream, whose sizes are a mixture of their distinct distributions."""
    rate = math.fsum(traffic.rate for traffic in classes)
    shares: dict[Distribution, float] = defaultdict(float)
    for traffic in classes:
        shares[traffic.service] += traffic.rate / rate
    sizes = Mixture(list(shares.values()), list(shares))
    return Traffic(rate, sizes, sum((traffic.exact_load for traffic in classes), Fraction()))


def read_classes(arrival_rates: ArrayLike, services: object) -> tuple[Traffic, ...]:
    rates = validation.non_negative_array("arrival_rates", arrival_rates)
    if rates.ndim != 1 or not rates.any():
        raise ValueError("arrival_rates must be a list with a rate for each class, not all zero")
    if not isinstance(services, Iterable):
        services = [as_distribution(services, "services")] * rates.size
    sizes = as_distributions(services, "services")
    if len(sizes) != rates.size:
        raise ValueError(
            f"services must give one distribution for each of the {rates.size} arrival_rates,"
            f" not {len(sizes)}"
        )
    return tuple(Traffic.of(float(rates[i]), sizes[i], f"services[{i}]") for i in range(rates.size))
