"""M/M/∞ (Chapter 9)."""

import math
from functools import cached_property

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.markovian.station import PatientStation


class MMInfinity(PatientStation):
    """A server for everyone: nobody waits, and N is Poisson with mean a = λ / μ (Chapter 9).

    The distribution of N holds for any service time of mean 1 / μ. With infinitely many servers
    `utilization` is 0.
    """

    def __init__(self, arrival_rate: float, service_rate: float) -> None:
        self.arrival_rate = validation.non_negative("arrival_rate", arrival_rate)
        self.service_rate = validation.positive("service_rate", service_rate)
        self.servers = math.inf

    def _title(self) -> str:
        return f"M/M/∞ with λ = {self.arrival_rate:g}, μ = {self.service_rate:g}"

    @property
    def offered_load(self) -> float:
        """a = λ / μ, in erlangs."""
        return self.arrival_rate / self.service_rate

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        return pmfs.poisson(self.offered_load)
