"""Drawing one frame of an explorer, and packing many frames into little space."""

import base64
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt


@dataclass(frozen=True)
class Frame:
    svg: str
    readout: str
    png: bytes  # Empty unless it was asked for.

    @property
    def data_url(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()


def draw_frame(
    draw: Callable[..., object], arguments: Mapping[str, Any], *, with_png: bool = False
) -> Frame:
    """Call `draw`, and capture the one figure that it makes and the text that it returns."""
    already_open = set(plt.get_fignums())
    try:
        readout = draw(**arguments)
        made = set(plt.get_fignums()) - already_open
        if len(made) != 1:
            raise ValueError(
                f"an explorer's function must make one figure and not show it; "
                f"it left {len(made)} open"
            )
        if not isinstance(readout, str | None):
            raise ValueError(
                f"an explorer's function returns text or nothing, not a {type(readout).__name__}"
            )
        figure = plt.figure(made.pop())
        svg, png = io.StringIO(), io.BytesIO()
        # A fixed salt gives the same ids in every frame, so that frames share their tags.
        with plt.rc_context({"svg.hashsalt": "queuebook"}):
            figure.savefig(svg, format="svg")
        if with_png:
            figure.savefig(png, format="png", dpi=200)
        return Frame(_compact(svg.getvalue()), readout or "", png.getvalue())
    finally:
        for number in set(plt.get_fignums()) - already_open:
            plt.close(number)


def _compact(svg: str) -> str:
    """Drop what does not change the picture: metadata, group names, spaces, extra decimals."""
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<metadata>.*?</metadata>|<!--.*?-->", "", svg, flags=re.DOTALL)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r' (?:d|x|y)="[^"]*"', lambda at: re.sub(r"(\.\d\d)\d+", r"\1", at[0]), svg)
    return re.sub(r"\s+", " ", svg).replace("> <", "><").strip()


def pack(frames: Sequence[Frame]) -> dict[str, Any]:
    """List each distinct SVG tag once: axes and labels are the same in every frame."""
    tags: dict[str, int] = {}
    pictures = [
        [tags.setdefault(tag, len(tags)) for tag in frame.svg.split("<")] for frame in frames
    ]
    return {"tags": list(tags), "pictures": pictures, "readouts": [f.readout for f in frames]}
