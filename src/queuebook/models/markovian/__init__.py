"""Models whose state is a Markov chain, and the laws of networks (Chapters 2 and 8 to 13)."""

from queuebook.models.markovian.birth_death import BirthDeath
from queuebook.models.markovian.chain import MarkovChain
from queuebook.models.markovian.closed_network import ClosedNetwork
from queuebook.models.markovian.erlang import erlang_b, erlang_c, halfin_whitt
from queuebook.models.markovian.finite_source import FiniteSource, engset
from queuebook.models.markovian.impatience import Balking, ErlangA
from queuebook.models.markovian.infinite_server import MMInfinity
from queuebook.models.markovian.jackson import JacksonNetwork
from queuebook.models.markovian.mmc import MMc
from queuebook.models.markovian.mphc import MPHc
from queuebook.models.markovian.operational import (
    BottleneckBounds,
    interactive_response_time,
    littles_law,
    loss_floor,
    loss_from_utilization,
)
from queuebook.models.markovian.shared_buffer import SharedBuffer
from queuebook.models.markovian.sizing import (
    capacity_needed,
    erlang_b_load,
    erlang_b_servers,
    erlang_c_load,
    erlang_c_servers,
    max_arrival_rate,
    servers_needed,
    square_root_staffing,
)
from queuebook.models.markovian.tokens import TokenQueue

__all__ = [
    "Balking",
    "BirthDeath",
    "BottleneckBounds",
    "ClosedNetwork",
    "ErlangA",
    "FiniteSource",
    "JacksonNetwork",
    "MMInfinity",
    "MMc",
    "MPHc",
    "MarkovChain",
    "SharedBuffer",
    "TokenQueue",
    "capacity_needed",
    "engset",
    "erlang_b",
    "erlang_b_load",
    "erlang_b_servers",
    "erlang_c",
    "erlang_c_load",
    "erlang_c_servers",
    "halfin_whitt",
    "interactive_response_time",
    "littles_law",
    "loss_floor",
    "loss_from_utilization",
    "max_arrival_rate",
    "servers_needed",
    "square_root_staffing",
]
