"""The simulator: arrival streams, one engine for every discipline, and estimates (Chapter 6)."""

from queuebook.simulation import streams
from queuebook.simulation.estimates import Estimate, batch_means, confidence_interval
from queuebook.simulation.paths import Path
from queuebook.simulation.replications import replicate, simulate_until
from queuebook.simulation.run import Run
from queuebook.simulation.run_warnings import ShortRunWarning, SimulationWarning, UnstableRunWarning
from queuebook.simulation.simulator import replay, simulate
from queuebook.simulation.streams import *
from queuebook.simulation.tandem_queues import TandemRun, tandem
from queuebook.simulation.timeline import Segment

__all__ = [
    "Estimate",
    "Path",
    "Run",
    "Segment",
    "ShortRunWarning",
    "SimulationWarning",
    "TandemRun",
    "UnstableRunWarning",
    "batch_means",
    "confidence_interval",
    "replay",
    "replicate",
    "simulate",
    "simulate_until",
    "tandem",
]
__all__ += streams.__all__
