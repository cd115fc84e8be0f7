"""The mean wait in GI/G/c from two moments of the gaps and of the services (Chapter 18)."""

from queuebook.models.base import product
from queuebook.models.general.residual import with_finite_mean
from queuebook.models.markovian.mmc import MMc


def kingman(interarrival: object, service: object) -> float:
    """E[W] ≈ ρ / (1 − ρ) × (C_X² + C_S²) / 2 × E[S], for one server (Chapter 18).

    It is exact for Poisson arrivals, and its relative error vanishes as ρ nears 1.
    """
    return allen_cunneen(interarrival, service, servers=1)


def allen_cunneen(interarrival: object, service: object, servers: int = 1) -> float:
    """E[W] ≈ (C_X² + C_S²) / 2 times that of M/M/c at the same load (Chapter 18)."""
    gap = with_finite_mean("interarrival", interarrival)
    S = with_finite_mean("service", service)
    markovian = MMc(1 / gap.mean, 1 / S.mean, servers)
    return product(markovian.mean_wait, (gap.scv + S.scv) / 2)
