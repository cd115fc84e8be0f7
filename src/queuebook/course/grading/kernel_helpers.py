"""The grader's helpers that run inside a student's kernel."""

import contextlib
import copy
import sys
from collections.abc import Iterable
from typing import Any, TextIO

import numpy as np

# Limits for one cell. Further output is dropped in the kernel, so the grader never receives it.
MAX_CHARACTERS = 20_000
MAX_DISPLAYS = 20
FLOODED = "application/x-queuebook-flooded"
PASSED = "application/x-queuebook-passed"

SMALL_BYTES = 2**20
MAX_WRITTEN_BYTES = 256 * 2**20

_shell: Any = None
_used = {"characters": 0, "displays": 0, "flooded": False}
_stubs: list[object] = []
_remembered: dict[str | None, dict[str, object]] = {}


def start(shell: Any) -> None:
    global _shell
    _shell = shell
    # IPython's exit() would end the kernel a moment later, while the next cell runs.
    shell.user_ns["exit"] = shell.user_ns["quit"] = sys.exit
    shell.events.register(
        "pre_execute", lambda: _used.update(characters=0, displays=0, flooded=False)
    )
    shell.display_pub.register_hook(_limit_displays)
    sys.stdout, sys.stderr = _LimitedStream(sys.stdout), _LimitedStream(sys.stderr)
    if sys.platform != "win32":
        import resource

        for limit, value in ((resource.RLIMIT_FSIZE, MAX_WRITTEN_BYTES), (resource.RLIMIT_CORE, 0)):
            with contextlib.suppress(ValueError):  # it is lower already
                resource.setrlimit(limit, (value, value))


def run_stub(source: str) -> None:
    """Run an unchanged answer cell, without overwriting an answer given in another cell."""
    namespace = _shell.user_ns
    before = dict(namespace)
    # An error in a cell that the student has not changed is not the student's.
    with contextlib.suppress(Exception):
        exec(_shell.transform_cell(source), namespace)
    for name, value in list(namespace.items()):
        if value is not before.get(name) and (value is None or value is ... or callable(value)):
            _stubs.append(value)
            namespace[name] = before.get(name, value)


def remember(question: str, checked_names: list[str]) -> None:
    """Keep the variables as they are at this question's check, for its hidden test.

    Blanks are left out, so that an answer given further down is found. So is large data that the
    check does not name, which would count against the memory limit.
    """
    _remembered[question] = {
        name: copy.copy(value) if type(value) in (list, dict, set, np.ndarray) else value
        for name, value in list(_shell.user_ns.items())
        if not name.startswith("_")
        and not any(value is blank for blank in (None, ..., *_stubs))
        and (name in checked_names or _is_small(value))
    }


def remember_end() -> None:
    _remembered[None] = dict(_shell.user_ns)


def recall(question: str) -> None:
    """Restore the final variables, and over them those kept for this question."""
    _shell.user_ns.update(_remembered.get(None, {}))
    _shell.user_ns.update(_remembered.get(question, {}))


def reached_end(points: float) -> None:
    """Signal that a test ran to its end. Marks need this, since a student can suppress errors."""
    _shell.display_pub.publish({PASSED: str(points)})


def _is_small(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.nbytes < SMALL_BYTES
    if isinstance(value, int | float | np.generic | str | list | tuple | dict | set):
        return sys.getsizeof(value) < SMALL_BYTES
    return callable(value)


def _limit_displays(message: dict[str, Any]) -> dict[str, Any] | None:
    """A hook for ipykernel's display publisher. Returning None drops the message."""
    data = message["content"].get("data")
    if data is None or PASSED in data or FLOODED in data:
        return message
    _used["displays"] += 1
    if _used["displays"] <= MAX_DISPLAYS:
        return message
    _report_truncation()
    return None


class _LimitedStream:
    """Stands in for sys.stdout or sys.stderr, and drops what a cell prints beyond the limit."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        room = MAX_CHARACTERS - _used["characters"]
        _used["characters"] += len(text)
        if room > 0:
            self._stream.write(text[:room])
        if len(text) > room:
            _report_truncation()
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _report_truncation() -> None:
    if not _used["flooded"]:
        _used["flooded"] = True
        _shell.display_pub.publish({FLOODED: ""})
