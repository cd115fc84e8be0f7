"""The simulator's warnings, and how they are raised or held back."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class SimulationWarning(UserWarning):
    """An estimate should not be trusted as it stands."""


class ShortRunWarning(SimulationWarning):
    """The run is too short for its confidence intervals, or for the precision asked of it."""


class UnstableRunWarning(SimulationWarning):
    """The simulated system has no steady state to estimate."""


# Where warnings go while they are held back. Unlike a warnings filter, it is safe in threads.
_held_back: ContextVar[list[SimulationWarning] | None] = ContextVar("held_back", default=None)


@contextmanager
def warnings_held_back() -> Iterator[list[SimulationWarning]]:
    held: list[SimulationWarning] = []
    token = _held_back.set(held)
    try:
        yield held
    finally:
        _held_back.reset(token)


def warn(warning: SimulationWarning) -> None:
    """Point at the caller's own line, however deep in the library this is."""
    if (held := _held_back.get()) is not None:
        held.append(warning)
        return
    here, level, frame = os.path.dirname(__file__), 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(here):
        level, frame = level + 1, frame.f_back
    warnings.warn(str(warning), type(warning), stacklevel=level)
