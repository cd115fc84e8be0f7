"""The busy period of M/G/1 (Chapter 16)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuebook.distributions import Distribution
from queuebook.errors import UnstableError
from queuebook.models.base import SetOnce, product
from queuebook.models.general.embedded_chain import FiniteBuffer
from queuebook.models.general.residual import Residual
from queuebook.models.general.supported import no_formula
from queuebook.models.general.waiting import stable_spare
from queuebook.models.stability import spare_from_mean
from queuebook.tables import ShownAsTable, Table

MOST_STEPS = 500


class BusyPeriod(SetOnce, ShownAsTable):
    """B, the time from the start of work until the system is next empty (Chapter 16).

    Get it as `MG1(...).busy_period`. With no limit on the buffer it is the same under every
    discipline. A plain busy period starts with one request. After a vacation it starts with all
    who came meanwhile, and is the sum of a plain one for each.
    """

    def __init__(
        self,
        λ: float,
        service: Distribution,
        vacation: Distribution | None,
        buffer: FiniteBuffer | None,
        queue_title: str,
    ) -> None:
        self._λ, self._service, self._vacation = λ, service, vacation
        self._buffer, self._queue_title = buffer, queue_title

    def _require_unlimited(self, name: str) -> None:
        if self._buffer:
            raise no_formula(f"busy_period.{name}", "a capacity")

    def _table(self) -> Table:
        rows = [("end_probability", self.end_probability, "chance that it ends")]
        rows.append(("mean_idle", self.mean_idle, "mean time between busy periods"))
        try:
            rows.append(("mean", self.mean, "mean length"))
            rows.append(("mean_served", self.mean_served, "mean number served in it"))
        except UnstableError:
            pass  # the first two rows hold at any load
        title = f"Busy period of {self._queue_title}"
        return Table(["measure", "value", "meaning"], rows, title=title)

    @property
    def mean(self) -> float:
        """E[B]; for a plain busy period, E[S] / (1 − ρ)."""
        return self.mean_served * self._service.mean

    @property
    def variance(self) -> float:
        """Var[B]; for a plain busy period, (Var[S] + ρ E[S]²) / (1 − ρ)³."""
        self._require_unlimited("variance")
        spare, S = stable_spare(self._λ, self._service), self._service
        return self._summed(S.mean / spare, (S.variance + self._λ * S.mean * S.mean**2) / spare**3)

    @property
    def mean_served(self) -> float:
        """The mean number served; in a plain busy period, 1 / (1 − ρ)."""
        if self._buffer:
            return self._buffer.served_per_busy_period
        return self._starters[0] / stable_spare(self._λ, self._service)

    @property
    def variance_served(self) -> float:
        """The variance of the number served; in a plain one, (ρ + λ² Var[S]) / (1 − ρ)³."""
        self._require_unlimited("variance_served")
        spare = stable_spare(self._λ, self._service)
        offspring = self._λ * self._service.mean + product(self._λ**2, self._service.variance)
        return self._summed(1 / spare, offspring / spare**3)

    @property
    def mean_idle(self) -> float:
        """The mean time between busy periods: 1 / λ for each request that starts the next."""
        return self._starters[0] / self._λ if self._λ else math.inf

    @property
    def end_probability(self) -> float:
        """P(B < ∞), the chance that a family of sub-busy periods dies out: 1 unless ρ > 1."""
        if self._buffer:
            return 1.0
        return self.transform(0)

    def transform(self, s: ArrayLike) -> Any:
        """E[exp(−sB)] at any load; for a plain one, the root of B̃(s) = S̃(s + λ − λ B̃(s))."""
        self._require_unlimited("transform")
        plain = np.asarray(self._service.laplace(busy_period_root(self._λ, self._service, s)))
        if self._vacation is not None and self._λ > 0:
            plain = self._after_vacation(self._vacation, plain)
        return plain if plain.ndim else plain.item()

    def _after_vacation(self, V: Distribution, z: NDArray[Any]) -> NDArray[Any]:
        """E[z^n] for the n ≥ 1 who came in a vacation: (V*(λ − λz) − V*(λ)) / (1 − V*(λ))."""
        λ = self._λ
        someone = λ * V.tail_laplace(λ)  # 1 − V*(λ)
        value = np.array(1 - λ * (1 - z) * V.tail_laplace(λ * (1 - z)) / someone)

        def without_subtracting(z: float) -> float:
            return V.expect(lambda v: -np.exp(-λ * (1 - z) * v) * np.expm1(-λ * z * v)) / someone

        if not np.iscomplexobj(z):
            small = value < 1e-4
            value[small] = [without_subtracting(point) for point in z[small]]
        return value

    @cached_property
    def _starters(self) -> tuple[float, float]:
        """The mean and variance of the number present when work starts."""
        if self._vacation is None or self._λ == 0:
            return 1.0, 0.0
        λ, V = self._λ, self._vacation
        mean = V.mean / V.tail_laplace(λ)  # λ E[V] / P(someone comes)
        return mean, max(mean * (λ * V.moment(2) / V.mean + 1 - mean), 0.0)

    def _summed(self, mean: float, variance: float) -> float:
        """The variance of a sum of one such term for each starter."""
        return self._starters[0] * variance + self._starters[1] * mean**2


def busy_period_root(λ: float, service: Distribution, s: ArrayLike) -> NDArray[Any]:
    """z = s + λ − λ B̃(s): the root of z = s + λ (1 − S̃(z)) in the right half plane.

    Iterating the equation always converges, but slowly near ρ = 1, so a secant step is taken
    wherever it comes closer.
    """
    service.laplace(s)  # refuses an s outside the right half plane
    given = np.asarray(s) * 1.0
    z = np.zeros(given.shape, dtype=given.dtype)
    # At s = 0 there is a root at 0, which is the only one unless the queue is overloaded.
    wanted = (given != 0) | (product(λ, service.mean) > 1)
    if wanted.any():
        z[wanted] = _solve(λ, service, given[wanted])
    return z


def _solve(λ: float, service: Distribution, s: NDArray[Any]) -> NDArray[Any]:
    ρ, residual = product(λ, service.mean), Residual(service)

    def gap(z: NDArray[Any]) -> NDArray[Any]:
        if 0.5 < ρ < 2:  # the same, in a form that keeps its digits near ρ = 1
            spare = spare_from_mean(λ, service.mean)
            return z * (spare + ρ * residual.complement(z, spare)) - s
        return z * (1 - λ * service.tail_laplace(z)) - s

    before, z = s + 2 * λ, s + λ
    gap_before, gap_now = gap(before), gap(z)
    settled = np.zeros(s.shape, dtype=bool)
    for _ in range(MOST_STEPS):
        with np.errstate(divide="ignore", invalid="ignore"):
            step = gap_now * ((z - before) / (gap_now - gap_before))
        step = np.where(settled | ~np.isfinite(step), 0, step)
        settled = np.abs(step) <= 1e-13 * np.abs(z)
        if settled.all():
            return z - step
        plain = z - gap_now
        secant = np.where((z - step).real >= s.real, z - step, plain)
        gap_secant, gap_plain = gap(secant), gap(plain)
        closer = settled | (np.abs(gap_secant) <= np.abs(gap_plain))
        before, gap_before = z, gap_now
        z, gap_now = np.where(closer, secant, plain), np.where(closer, gap_secant, gap_plain)
    return z
