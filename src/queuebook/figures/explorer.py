"""One declaration, three forms: live widgets, frames for the static site, a picture for print."""

import base64
import inspect
import math
import os
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any, TypeVar

from IPython.core.getipython import get_ipython
from IPython.display import display

from queuebook.figures import background
from queuebook.figures.controls import Control
from queuebook.figures.explorer_html import static_html
from queuebook.figures.frames import Frame, draw_frame
from queuebook.figures.layout import Layouts
from queuebook.static import SPARE_CORE, STATIC_VARIABLE

MOST_CONTROLS = 3
MOST_FRAMES = 400

Positions = Sequence[int]
Draw = TypeVar("Draw", bound=Callable[..., object])


class Explorer:
    """A drawing function with its controls. A frame is named by the position of each control."""

    def __init__(
        self, draw: Callable[..., object], caption: str, controls: dict[str, Control]
    ) -> None:
        _check(draw, caption, controls)
        self.caption = caption
        self.controls = list(controls.values())
        self.start = tuple(control._start for control in self.controls)
        self._layouts = Layouts()
        self._names = list(controls)
        self._draw = _with_globals_as_now(draw)

    def settings(self, positions: Positions) -> str:
        pairs = zip(self.controls, positions, strict=True)
        return "; ".join(f"{control._label}: {control._texts[at]}" for control, at in pairs)

    def frame(self, positions: Positions, *, for_print: bool = False) -> Frame:
        triples = zip(self._names, self.controls, positions, strict=True)
        arguments = {name: control._values[at] for name, control, at in triples}
        try:
            return draw_frame(self._draw, arguments, self._layouts, for_print=for_print)
        except Exception as error:
            error.add_note(f"in the frame with {self.settings(positions)}")
            raise

    def outputs(self) -> dict[str, Any]:
        """Every form at once; the notebook, the site and the PDF each pick their own."""
        return self.outputs_from(self.frame(self.start, for_print=True))

    def outputs_from(self, first: Frame) -> dict[str, Any]:
        forms: dict[str, Any] = {
            "text/plain": f"[{self.settings(self.start)}] {first.readout}".strip(),
            "image/png": base64.b64encode(first.png or b"").decode(),
        }
        if os.environ.get(STATIC_VARIABLE):
            return forms | {"text/html": static_html(self, first)}
        from queuebook.figures.explorer_widget import live_widget

        return live_widget(self, first)._repr_mimebundle_() | forms


def explore(caption: str, /, **controls: Control) -> Callable[[Draw], Draw]:
    """Put a matplotlib function on sliders, and show it.

    Each keyword is a `Slider` or a `Choice` for the function's parameter of that name. The
    function makes one figure, does not show it, and may return a line of text to go under it.
    `caption` says what the picture shows; it is also the picture's alternative text.
    Outside a notebook, only the starting settings and the line of text are printed.

    >>> import matplotlib.pyplot as plt
    >>> from queuebook import figures as fig
    >>> loads = fig.Slider("Load", [0.5, 0.8, 0.9], default=0.8)
    >>> @fig.explore("The number in an M/M/1 queue.", load=loads)
    ... def distribution(load):
    ...     model = qb.MMc(load, 1)
    ...     plt.bar(range(20), model.pmf(range(20)))
    ...     return f"E[N] = {model.mean_in_system:.1f}"
    [Load: 0.8] E[N] = 4.0
    """

    def show(draw: Draw) -> Draw:
        explorer = Explorer(draw, caption, controls)
        if get_ipython() is None:
            print(explorer.outputs()["text/plain"])
        elif os.environ.get(STATIC_VARIABLE) == SPARE_CORE:
            first = explorer.frame(explorer.start, for_print=True)
            background.display_later(lambda: explorer.outputs_from(first))
        else:
            display(explorer.outputs(), raw=True)
        return draw

    return show


def _check(draw: Callable[..., object], caption: str, controls: dict[str, Control]) -> None:
    if not isinstance(caption, str) or not caption.strip():
        raise ValueError("caption must be text that says what the picture shows")
    if not 1 <= len(controls) <= MOST_CONTROLS:
        raise ValueError(f"an explorer has 1 to {MOST_CONTROLS} controls, not {len(controls)}")
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise ValueError(f"{name} must be a Slider or a Choice, not {control!r}")
    try:
        inspect.signature(draw).bind(**controls)
    except TypeError as error:
        raise ValueError(f"the controls do not match the function: {error}") from None
    frames = math.prod(len(control._values) for control in controls.values())
    if frames > MOST_FRAMES:
        raise ValueError(f"the controls make {frames} frames; the most is {MOST_FRAMES}")


def _with_globals_as_now(draw: Callable[..., object]) -> Callable[..., object]:
    """Bind `draw`, and the notebook functions that it may call, to a copy of today's variables.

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
