"""Three families whose tails can be far longer than the exponential's (Chapter 3)."""

import math

import numpy as np
import scipy

from queuebook import validation
from queuebook.distributions.base import Numbers, PhaseForm
from queuebook.distributions.gamma import Exponential
from queuebook.distributions.transforms import AnalyticDensity
from queuebook.validation import Floats


class Weibull(AnalyticDensity):
    """P(S > x) = exp(−(x/scale)^shape). A shape below 1 gives C² above 1 (Chapter 3)."""

    _parameter_names = ("shape", "mean")
    shape: float
    _scale: float

    def __init__(self, shape: float, *, mean: float) -> None:
        shape, mean = validation.positive("shape", shape), validation.positive("mean", mean)
        if shape < 0.02:
            raise ValueError(f"shape must be at least 0.02 for floats to hold S, not {shape}")
        self._freeze(shape=shape, mean=mean, _scale=mean / math.gamma(1 + 1 / shape))

    def phase_type(self) -> PhaseForm:
        return Exponential(mean=self.mean).phase_type() if self.shape == 1 else super().phase_type()

    def _moment(self, k: int) -> float:
        log_ratio = math.lgamma(1 + k / self.shape) - k * math.lgamma(1 + 1 / self.shape)
        return np.power(self.mean, k) * np.exp(log_ratio)

    def _hazard(self, x: Floats) -> Floats:
        """The cumulative hazard, −log P(S > x)."""
        return (x / self._scale) ** self.shape

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.gammainc(1 + k / self.shape, self._hazard(x))

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.gammaincc(1 + k / self.shape, self._hazard(x))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    def _tail(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    def _pdf(self, x: Floats) -> Floats:
        log_power = scipy.special.xlogy(self.shape - 1, np.minimum(x / self._scale, 1e300))
        return self.shape / self._scale * np.exp(log_power - self._hazard(x))

    def _quantile(self, p: Floats) -> Floats:
        return self._scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _tail_quantile(self, q: Floats) -> Floats:
        return self._scale * (-np.log(q)) ** (1 / self.shape)

    def _strip(self) -> float:
        return math.pi / 2 * min(1, 0.9 / self.shape)

    def _log_range(self, least_s: float) -> tuple[float, float]:
        centre = math.log(self._scale)
        return centre - 36 / self.shape, centre + math.log(55 + 5 / self.shape) / self.shape

    def _density_of_log(self, t: Numbers) -> Numbers:
        hazard = np.exp(self.shape * (t - math.log(self._scale)))
        return self.shape * hazard * np.exp(-hazard)

    def _exponential_excess(self, rate: float) -> float:
        if self.shape == 1:
            return Exponential(mean=self.mean)._exponential_excess(rate)
        return math.inf if self.shape < 1 else super()._exponential_excess(rate)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self._scale * rng.standard_exponential(count) ** (1 / self.shape)


class Lognormal(AnalyticDensity):
    """log S is normal. `mean` and `scv` (C²) are those of S itself, not of log S (Chapter 3)."""

    _parameter_names = ("mean", "scv")
    _mu: float
    _sigma: float

    def __init__(self, *, mean: float, scv: float) -> None:
        mean, scv = validation.positive("mean", mean), validation.positive("scv", scv)
        sigma = math.sqrt(math.log1p(scv))
        self._freeze(mean=mean, scv=scv, _mu=math.log(mean) - sigma**2 / 2, _sigma=sigma)

    def _moment(self, k: int) -> float:
        return np.power(self.mean, k) * np.power(1 + self.scv, k * (k - 1) / 2)

    def _variance(self) -> float:
        return self.scv * self.mean * self.mean

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self._mu) / self._sigma

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.ndtr(self._score(x) - k * self._sigma)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.ndtr(k * self._sigma - self._score(x))

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.ndtr(self._score(x))

    def _tail(self, x: Floats) -> Floats:
        return scipy.special.ndtr(-self._score(x))

    def _pdf(self, x: Floats) -> Floats:
        return self._density_of_log(np.log(x)) / np.where(x > 0, x, 1)

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(self._mu + self._sigma * scipy.special.ndtri(p))

    def _tail_quantile(self, q: Floats) -> Floats:
        return np.exp(self._mu - self._sigma * scipy.special.ndtri(q))

    def _strip(self) -> float:
        return min(math.pi / 2, 2 * self._sigma)

    def _log_range(self, least_s: float) -> tuple[float, float]:
        return self._mu - 9 * self._sigma, self._mu + self._sigma**2 + 9 * self._sigma

    def _density_of_log(self, t: Numbers) -> Numbers:
        score = (t - self._mu) / self._sigma
        return np.exp(-(score**2) / 2) / (self._sigma * math.sqrt(2 * math.pi))

    def _exponential_excess(self, rate: float) -> float:
        return math.inf

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self._mu, self._sigma, count)


class Pareto(AnalyticDensity):
    """P(S > x) = (low/x)^shape from low = mean (shape − 1)/shape upwards (Chapter 3).

    E[S^k] is finite only for k < shape: a shape of 2 or less gives an infinite variance.

    >>> sizes = qb.Pareto(2, mean=2)
    >>> round(sizes.tail(10), 4), sizes.variance
    (0.01, inf)
    """

    _parameter_names = ("shape", "mean")
    shape: float
    _low: float

    def __init__(self, shape: float, *, mean: float) -> None:
        shape, mean = validation.finite("shape", shape), validation.positive("mean", mean)
        if shape <= 1:
            raise ValueError(f"shape must be above 1 for the mean to be finite, not {shape:g}")
        low = mean * (shape - 1) / shape
        self._freeze(shape=shape, mean=mean, support=(low, math.inf), _low=low)

    def _moment(self, k: int) -> float:
        if k >= self.shape:
            return math.inf
        return np.power(self._low, k) * self.shape / (self.shape - k)

    def _variance(self) -> float:
        if self.shape <= 2:
            return math.inf
        return self.mean * self.mean / (self.shape * (self.shape - 2))

    def _log_ratio(self, x: Floats) -> Floats:
        ratio = (x - self._low) / self._low
        return np.where(np.isfinite(ratio), np.log1p(ratio), np.log(x) - math.log(self._low))

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        t = self._log_ratio(x)  # exprel(y) = (exp(y) − 1)/y carries the case k = shape
        return self.shape * np.power(self._low, k) * t * scipy.special.exprel((k - self.shape) * t)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * np.exp(min(k - self.shape, 0) * self._log_ratio(x))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self.shape * self._log_ratio(x))

    def _tail(self, x: Floats) -> Floats:
        return (self._low / x) ** self.shape

    def _pdf(self, x: Floats) -> Floats:
        return self.shape / x * self._tail(x)

    def _quantile(self, p: Floats) -> Floats:
        return self._tail_quantile(1 - p)

    def _tail_quantile(self, q: Floats) -> Floats:
        return self._low * q ** (-1 / self.shape)

    def _strip(self) -> float:
        return math.pi / 2

    def _log_range(self, least_s: float) -> tuple[float, float]:
        centre = math.log(self._low)
        # Values up to 1/s add in proportion to their size, and larger ones to their probability.
        stop = max(centre, -math.log(least_s)) + 36 / self.shape
        return centre - math.log(self.shape) - 36, min(
            stop, centre + min(40 / (self.shape - 1), 600)
        )

    def _density_of_log(self, t: Numbers) -> Numbers:
        log_excess = t - math.log(self._low)
        log_ratio = scipy.special.log1p(np.exp(log_excess))
        return self.shape * np.exp(log_excess - (self.shape + 1) * log_ratio)

    def _exponential_excess(self, rate: float) -> float:
        return math.inf

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self._low * np.exp(rng.standard_exponential(count) / self.shape)
