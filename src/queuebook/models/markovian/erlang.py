"""Erlang's loss and delay formulas, and their limit for many servers (Chapter 9)."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.models import pmfs
from queuebook.models.elementwise import each, like_input
from queuebook.models.stability import ROUNDING

MOST_SERVERS_BY_RECURSION = 300


def erlang_b(servers: ArrayLike, load: ArrayLike) -> Any:
    """B(c, a): the loss of c servers with no buffer, offered `load` erlangs (Chapter 9).

    It holds for any distribution of the service time. Arrays broadcast.
    """
    c, a = np.broadcast_arrays(
        validation.whole_array("servers", servers), validation.non_negative_array("load", load)
    )
    many = c > MOST_SERVERS_BY_RECURSION
    B = np.ones(c.shape)
    for n in range(1, c[~many].max(initial=0) + 1):
        B = np.where(n <= c, a * B / (n + a * B), B)
    # The recursion takes c steps; the Poisson distribution cut off at c takes about √c.
    B[many] = each(lambda c, a: float(pmfs.poisson(a, last=c).pmf(c)), c[many], a[many])
    return like_input(B)


def erlang_c(servers: ArrayLike, load: ArrayLike) -> Any:
    """C(c, a): the probability of waiting in M/M/c, offered `load` erlangs (Chapter 9).

    Arrays broadcast. Every load must be below its number of servers.
    """
    c, a = validation.whole_array("servers", servers), validation.non_negative_array("load", load)
    validation.whole("servers", c.min(initial=1), minimum=1)
    if np.any(c - a <= ROUNDING * c):
        raise UnstableError(float(np.max(a / c)), "load / servers must be below 1")
    B = erlang_b(c, a)
    return like_input(np.minimum(c * B / (c - a + a * B), 1))


def halfin_whitt(beta: ArrayLike) -> Any:
    """The limit of C(a + β√a, a) as a grows: φ(β) / (φ(β) + β Φ(β)) (Chapter 9)."""
    β = validation.non_negative_array("beta", beta)
    density = np.exp(-(β**2) / 2) / np.sqrt(2 * np.pi)
    return like_input(density / (density + β * scipy.special.ndtr(β)))
