"""Showing an explorer: as widgets in a notebook, as HTML on the site, as a picture in print."""

import base64
import os
from collections.abc import Callable
from typing import Any, TypeVar

from IPython.core.getipython import get_ipython
from IPython.display import display

from queuebook.figures.controls import Control
from queuebook.figures.explorer import Explorer
from queuebook.figures.explorer_html import static_html
from queuebook.figures.explorer_widget import live_widget

# The site's build sets this environment variable, to get every frame in place of the widgets.
STATIC_VARIABLE = "QUEUEBOOK_STATIC"

Draw = TypeVar("Draw", bound=Callable[..., object])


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
        bundle = mime_bundle(explorer, static=bool(os.environ.get(STATIC_VARIABLE)))
        if get_ipython() is None:
            print(bundle["text/plain"])
        else:
            display(bundle, raw=True)
        return draw

    return show


def mime_bundle(explorer: Explorer, *, static: bool) -> dict[str, Any]:
    """The output by MIME type. The notebook, the site and the PDF each use one of the types."""
    first = explorer.frame(explorer.start, with_png=True)
    bundle = {
        "text/plain": f"[{explorer.settings(explorer.start)}] {first.readout}".strip(),
        "image/png": base64.b64encode(first.png).decode(),
    }
    if static:
        return bundle | {"text/html": static_html(explorer, first)}
    return live_widget(explorer, first)._repr_mimebundle_() | bundle
