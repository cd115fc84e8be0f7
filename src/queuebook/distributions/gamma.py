"""The gamma family, with the Erlang and exponential distributions in it (Chapter 3)."""

import math

import numpy as np
import scipy

from queuebook import validation
from queuebook.distributions.base import Distribution, Numbers, PhaseForm
from queuebook.distributions.phase_type import PhaseType, check_phase_count
from queuebook.validation import Floats


class Gamma(Distribution):
    """Density proportional to x^(shape − 1) exp(−x/scale), with C² = 1/shape (Chapter 3)."""

    _parameter_names: tuple[str, ...] = ("shape", "mean")
    shape: float
    _scale: float

    def __init__(self, shape: float, *, mean: float) -> None:
        shape, mean = validation.positive("shape", shape), validation.positive("mean", mean)
        self._freeze(shape=shape, mean=mean, scv=1 / shape, _scale=mean / shape)

    def phase_type(self) -> PhaseForm:
        if not self.shape.is_integer():
            return super().phase_type()
        k = check_phase_count(int(self.shape))
        return PhaseType(np.eye(1, k)[0], (np.eye(k, k=1) - np.eye(k)) / self._scale)

    def _moment(self, k: int) -> float:
        return float(np.prod(self.mean + self._scale * np.arange(k)))

    def _variance(self) -> float:
        return self.mean * self._scale

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.gammainc(self.shape + k, x / self._scale)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * scipy.special.gammaincc(self.shape + k, x / self._scale)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, x / self._scale)

    def _tail(self, x: Floats) -> Floats:
        return scipy.special.gammaincc(self.shape, x / self._scale)

    def _pdf(self, x: Floats) -> Floats:
        y = np.minimum(x / self._scale, 1e300)
        log_density = scipy.special.xlogy(self.shape - 1, y) - y - scipy.special.gammaln(self.shape)
        return np.exp(log_density) / self._scale

    def _quantile(self, p: Floats) -> Floats:
        return self._scale * scipy.special.gammaincinv(self.shape, p)

    def _tail_quantile(self, q: Floats) -> Floats:
        return self._scale * scipy.special.gammainccinv(self.shape, q)

    def _log_laplace(self, s: Numbers) -> Numbers:
        # numpy's log1p loses the real part of a small complex number; scipy's keeps it.
        return -self.shape * scipy.special.log1p(s * self._scale)

    def _laplace(self, s: Numbers) -> Numbers:
        return np.exp(self._log_laplace(s))

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return -np.expm1(self._log_laplace(s)) / s

    def _exponential_excess(self, rate: float) -> float:
        if rate * self._scale >= 1:
            return math.inf
        return np.expm1(-self.shape * math.log1p(-rate * self._scale))

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self._scale, count)


class Erlang(Gamma):
    """The sum of `phases` independent exponential times of one mean: C² = 1/phases (Chapter 3).

    >>> service = qb.Erlang(4, mean=2)
    >>> service.variance, service.scv
    (1.0, 0.25)
    """

    _parameter_names: tuple[str, ...] = ("phases", "mean")
    phases: int

    def __init__(self, phases: int, *, mean: float) -> None:
        self._freeze(phases=validation.whole("phases", phases, minimum=1))
        super().__init__(self.phases, mean=mean)


class Exponential(Erlang):
    """P(S > x) = exp(−x/mean): the one distribution with no memory (Chapter 3).

    >>> service = qb.Exponential(mean=2)
    >>> round(service.tail(2), 4), service.scv
    (0.3679, 1.0)
    """

    _parameter_names = ("mean",)

    def __init__(self, *, mean: float) -> None:
        super().__init__(1, mean=mean)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-x / self.mean)

    def _tail(self, x: Floats) -> Floats:
        return np.exp(-x / self.mean)

    def _quantile(self, p: Floats) -> Floats:
        return -self.mean * np.log1p(-p)

    def _tail_quantile(self, q: Floats) -> Floats:
        return -self.mean * np.log(q)

    def _laplace(self, s: Numbers) -> Numbers:
        return 1 / (1 + s * self.mean)

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return self.mean / (1 + s * self.mean)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(self.mean, count)
