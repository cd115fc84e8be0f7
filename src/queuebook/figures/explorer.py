"""An explorer: a drawing function with the controls that set its parameters."""

import inspect
import math
from collections.abc import Callable, Sequence
from types import FunctionType

from queuebook.figures.controls import Control
from queuebook.figures.frames import Frame, draw_frame

MAX_CONTROLS = 3
MAX_FRAMES = 400


class Explorer:
    """Draws frames. A frame is identified by the position of each control."""

    def __init__(
        self, draw: Callable[..., object], caption: str, controls: dict[str, Control]
    ) -> None:
        _check(draw, caption, controls)
        self.caption = caption
        self.controls = list(controls.values())
        self.start = tuple(control._start for control in self.controls)
        self._names = list(controls)
        self._draw = _with_copied_globals(draw)

    def settings(self, positions: Sequence[int]) -> str:
        pairs = zip(self.controls, positions, strict=True)
        return "; ".join(f"{control._label}: {control._texts[at]}" for control, at in pairs)

    def frame(self, positions: Sequence[int], *, with_png: bool = False) -> Frame:
        triples = zip(self._names, self.controls, positions, strict=True)
        arguments = {name: control._values[at] for name, control, at in triples}
        try:
            return draw_frame(self._draw, arguments, with_png=with_png)
        except Exception as error:
            error.add_note(f"in the frame with {self.settings(positions)}")
            raise


def _check(draw: Callable[..., object], caption: str, controls: dict[str, Control]) -> None:
    if not isinstance(caption, str) or not caption.strip():
        raise ValueError("caption must be text that says what the picture shows")
    if not 1 <= len(controls) <= MAX_CONTROLS:
        raise ValueError(f"an explorer has 1 to {MAX_CONTROLS} controls, not {len(controls)}")
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise ValueError(f"{name} must be a Slider or a Choice, not {control!r}")
    try:
        inspect.signature(draw).bind(**controls)
    except TypeError as error:
        raise ValueError(f"the controls do not match the function: {error}") from None
    frames = math.prod(len(control._values) for control in controls.values())
    if frames > MAX_FRAMES:
        raise ValueError(f"the controls make {frames} frames; the most is {MAX_FRAMES}")


def _with_copied_globals(draw: Callable[..., object]) -> Callable[..., object]:
    """Bind `draw`, and the notebook functions that it may call, to a copy of the current variables.

    Otherwise a later cell that reuses a name such as `rho` would change an earlier explorer
    the next time that its slider moved.
    """
    if not isinstance(draw, FunctionType):
        return draw
    notebook = draw.__globals__
    frozen = dict(notebook)

    def rebound(function: FunctionType) -> FunctionType:
        copy = FunctionType(function.__code__, frozen, closure=function.__closure__)
        copy.__defaults__ = function.__defaults__
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    for name, value in notebook.items():
        if isinstance(value, FunctionType) and value.__globals__ is notebook:
            frozen[name] = rebound(value)
    return rebound(draw)
