"""The measures that follow from the wait in the same way in every FIFO queue."""

from typing import Any

from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models.base import Model, SetOnce
from queuebook.models.elementwise import like_input, quantile_of


class FifoQueue(SetOnce, Model):
    """`mean_work` and `mean_response` assume exponential service; replace them for any other."""

    # A subclass gives these, as attributes, properties or methods.
    service_rate: float
    mean_in_system: Any
    mean_wait: Any
    wait_tail: Any

    _served_share: Any = 1.0  # the share of admitted requests that stay to be served

    @property
    def mean_work(self) -> float:
        """E[U] = E[N] / μ: with no memory, each request present still needs a mean service."""
        return self.mean_in_system / self.service_rate

    @property
    def mean_response(self) -> float:
        """E[T] of admitted requests: E[W] + 1 / μ, unless some leave unserved."""
        return self.mean_wait + self._served_share / self.service_rate

    def mean_response_given(self, size: ArrayLike) -> Any:
        """E[T | S = size]: under FIFO the wait does not depend on a request's own service time."""
        size = validation.non_negative_array("size", size)
        return like_input(self.mean_wait + self._served_share * size)

    def wait_quantile(self, p: ArrayLike) -> Any:
        """The least t with P(W ≤ t) ≥ p; 0 if a share p does not wait at all."""
        return quantile_of(self.wait_tail, self.mean_wait, p)


class PatientQueue(FifoQueue):
    """A FIFO queue that serves everyone it admits. A subclass also gives the tail of T."""

    response_tail: Any

    def response_quantile(self, p: ArrayLike) -> Any:
        """The t with P(T ≤ t) = p."""
        return quantile_of(self.response_tail, self.mean_response, p)
