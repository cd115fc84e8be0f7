"""The two-sided queue: a taxi stand, or a token bucket (Chapter 10)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.models import pmfs
from queuebook.models.base import SetOnce, measures_table
from queuebook.models.elementwise import like_input, quantile_of, tail_at
from queuebook.models.markovian.mmc import MMc
from queuebook.models.stability import ROUNDING, log_load, require_stable, spare_from_rates
from queuebook.tables import ShownAsTable, Table


class _Side:
    """One side of the stand: p(n) is proportional to ρⁿ, for −other_room ≤ n ≤ room."""

    def __init__(self, log_load: float, room: float, other_room: float) -> None:
        self.queue = pmfs.Geometric(log_load, max(room, 0))  # n, given n ≥ 0
        if room < 0:
            log_odds = -math.inf
        elif other_room == 0:
            log_odds = math.inf
        else:
            others = pmfs.Geometric(-log_load, other_room - 1)  # −n − 1, given n < 0
            log_odds = self.queue.log_total + log_load - others.log_total
        self.no_partner = float(scipy.special.expit(log_odds))  # P(n ≥ 0)
        self.mean = self.no_partner * self.queue.mean
        self.full = 0.0 if math.isinf(room) else self.no_partner * float(self.queue.pmf(room))


class TokenQueue(SetOnce, ShownAsTable):
    """Requests and tokens arrive in Poisson streams, and leave at once in pairs (Chapter 10).

    At most `max_waiting` requests wait and at most `max_tokens` tokens are stored; None is no
    limit. The state n is the number of requests waiting, or minus the number of tokens stored.
    There is an equilibrium if each side that has no limit arrives more slowly than the other.
    """

    def __init__(
        self,
        arrival_rate: float,
        token_rate: float,
        *,
        max_waiting: int | None = None,
        max_tokens: int | None = None,
    ) -> None:
        self.arrival_rate = validation.positive("arrival_rate", arrival_rate)
        self.token_rate = validation.positive("token_rate", token_rate)
        self.max_waiting = _limit("max_waiting", max_waiting)
        self.max_tokens = _limit("max_tokens", max_tokens)
        if self.max_waiting == self.max_tokens == 0:
            raise ValueError("max_waiting and max_tokens cannot both be 0: no pair would ever meet")
        self._log_load = log_load(self.arrival_rate, self.token_rate)

    @property
    def load(self) -> float:
        """ρ: requests per token."""
        return self.arrival_rate / self.token_rate

    @cached_property
    def _rooms(self) -> tuple[float, float]:
        """The limits on requests and on tokens, once it is known that there is an equilibrium."""
        if self.max_waiting is None and self.max_tokens is None:
            raise UnstableError(
                self.load, "no load gives an equilibrium without max_waiting or max_tokens"
            )
        if self.max_waiting is None:
            require_stable(spare_from_rates(self.arrival_rate, self.token_rate))
        spare_requests = spare_from_rates(self.token_rate, self.arrival_rate)
        if self.max_tokens is None and spare_requests <= ROUNDING:
            raise UnstableError(self.load, "it must be above 1, or tokens pile up without limit")
        return (
            math.inf if self.max_waiting is None else self.max_waiting,
            math.inf if self.max_tokens is None else self.max_tokens,
        )

    def _requests(self, *, admitted: bool = False) -> _Side:
        """Admitted arrivals find the time average of a stand with one place fewer."""
        waiting, tokens = self._rooms
        return _Side(self._log_load, waiting - admitted, tokens)

    def _tokens(self) -> _Side:
        waiting, tokens = self._rooms
        return _Side(-self._log_load, tokens, waiting)

    def pmf(self, n: ArrayLike) -> Any:
        """P(n requests wait) for n ≥ 0, and P(−n tokens are stored) for n < 0."""
        n = validation.numbers("n", n)
        size = validation.whole_array("n", np.abs(n))
        requests, tokens = (
            side.no_partner * side.queue.pmf(size) for side in (self._requests(), self._tokens())
        )
        return like_input(np.where(n >= 0, requests, tokens))

    @property
    def loss(self) -> float:
        """The share of requests that find no token and no place to wait."""
        return self._requests().full

    @property
    def token_loss(self) -> float:
        """The share of tokens that find no request and no place in the store."""
        return self._tokens().full

    @property
    def throughput(self) -> float:
        """Pairs per unit time, counted on the side that loses less."""
        if self.loss <= self.token_loss:
            return self.arrival_rate * (1 - self.loss)
        return self.token_rate * (1 - self.token_loss)

    @property
    def mean_in_queue(self) -> float:
        """The mean number of requests waiting."""
        return self._requests().mean

    @property
    def mean_tokens(self) -> float:
        """The mean number of tokens stored."""
        return self._tokens().mean

    @property
    def wait_probability(self) -> float:
        """The share of admitted requests that find no token."""
        return self._requests(admitted=True).no_partner

    @property
    def mean_wait(self) -> float:
        """E[W] of admitted requests, by Little's law."""
        return self.mean_in_queue / self.throughput

    @property
    def mean_token_wait(self) -> float:
        """The mean time that an admitted token is stored."""
        return self.mean_tokens / self.throughput

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t): with no token in store, tokens serve the queue as in M/M/1."""
        waits = self.wait_probability
        queue = MMc(self.arrival_rate, self.token_rate, capacity=self.max_waiting or None)
        return tail_at(lambda t: waits and waits * queue.response_tail(t), t)

    def wait_quantile(self, p: ArrayLike) -> Any:
        """The least t with P(W ≤ t) ≥ p."""
        return quantile_of(self.wait_tail, self.mean_wait, p)

    def _table(self) -> Table:
        title = f"Token queue with λ = {self.arrival_rate:g}, token rate {self.token_rate:g}"
        return measures_table(
            self,
            title,
            ["loss", "mean_in_queue", "mean_wait"],
            throughput="pairs per unit time",
            token_loss="share of tokens not used",
            mean_tokens="mean number of tokens stored",
            mean_token_wait="mean time a token is stored",
        )


def _limit(name: str, limit: int | None) -> int | None:
    return None if limit is None else validation.whole(name, limit)
