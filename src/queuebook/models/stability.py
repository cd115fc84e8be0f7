"""1 − ρ, called the spare share of the servers, and the check that it is positive.

It is computed in exact fractions, because rounding ρ first would lose its digits near ρ = 1.
"""

import math
import sys
from fractions import Fraction

from queuebook.errors import UnstableError

ROUNDING = 2 * sys.float_info.epsilon


def spare_from_rates(arrival_rate: float, service_rate: float, servers: int = 1) -> float:
    """1 − λ / (cμ)."""
    return float(1 - Fraction(arrival_rate) / (servers * Fraction(service_rate)))


def spare_from_mean(arrival_rate: float, mean_service: float, servers: int = 1) -> float:
    """1 − λ E[S] / c."""
    return float(1 - Fraction(arrival_rate) * Fraction(mean_service) / servers)


def log_load(arrival_rate: float, service_rate: float, servers: int = 1) -> float:
    """ln ρ, to full precision near ρ = 1."""
    if arrival_rate == 0:
        return -1e4  # its exponential is 0, and unlike −∞ it can be multiplied by 0
    spare = spare_from_rates(arrival_rate, service_rate, servers)
    if abs(spare) < 0.5:
        return math.log1p(-spare)
    return math.log(arrival_rate) - math.log(servers * service_rate)


def require_stable(spare: float) -> None:
    """Refuse a load of 1 or more, and one like 0.3 / (3 × 0.1) that misses 1 only by rounding."""
    if spare <= ROUNDING:
        raise UnstableError(1 - spare)
