"""State diagrams of Markov chains."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch

from queuebook.figures.sketches import RADIUS, Point, Sketch
from queuebook.figures.style import INK, RED, WIDTH

ELLIPSIS = "…"
POINTS_PER_INCH = 72


def state_diagram(
    positions: Mapping[Any, Point],
    transitions: Iterable[tuple[Hashable, Hashable, str] | tuple[Hashable, Hashable, str, float]],
    *,
    names: Mapping[Any, str] | None = None,
    height: float = 2.0,
    radius: float = RADIUS,
) -> Sketch:
    """States at `positions` (in inches, on a page 6 wide), and arrows `(from, to, rate)`.

    Two opposite arrows bend apart; a fourth item sets an arrow's bend, positive to its left. A
    state is written as its entry in `names`, or as itself. One named "…" gets no circle.
    """
    sketch = Sketch(height)
    for state, at in positions.items():
        name = (names or {}).get(state, _written(state))
        if name == ELLIPSIS:
            sketch.label(at, "⋯")
        else:
            sketch.server(at, name, radius=radius)
    arrows = list(transitions)
    pairs = {arrow[:2] for arrow in arrows}
    for arrow in arrows:
        source, target, rate = arrow[:3]
        for state in (source, target):
            if state not in positions:
                raise ValueError(f"a transition uses the state {state!r}, which has no position")
        if source == target:
            raise ValueError(f"a transition must change the state, but {source!r} goes to itself")
        bend = arrow[3] if len(arrow) == 4 else 0.35 * ((target, source) in pairs)
        _transition(sketch, positions[source], positions[target], rate, bend, radius)
    return sketch


def birth_death_diagram(
    states: Sequence[object],
    births: str | Sequence[str],
    deaths: str | Sequence[str],
    *,
    cut: int | None = None,
) -> Sketch:
    """States in a row, with one label for all the arrows each way or a label for each gap.

    `cut` draws a dashed line through that gap, counting from 0.

    >>> from queuebook import figures as fig
    >>> mm2 = fig.birth_death_diagram([0, 1, 2, "…"], "λ", ["μ", "2μ", "2μ"])
    """
    gaps = len(states) - 1
    if gaps < 1:
        raise ValueError("states must list two or more states")
    if cut is not None and cut not in range(gaps):
        raise ValueError(f"cut must be a gap from 0 to {gaps - 1}, not {cut}")
    arrows = []
    for name, rates, step in (("births", births, 1), ("deaths", deaths, -1)):
        labels = [rates] * gaps if isinstance(rates, str) else rates
        if len(labels) != gaps:
            raise ValueError(f"{name} has {len(labels)} labels for {gaps} gaps")
        arrows += [(*(gap, gap + 1)[::step], label, 0.5) for gap, label in enumerate(labels)]

    spacing = min(1.2, (WIDTH - 0.7) / gaps)
    xs = WIDTH / 2 + spacing * (np.arange(gaps + 1) - gaps / 2)
    height = 1.3 if cut is None else 1.8
    sketch = state_diagram(
        {index: (x, height / 2) for index, x in enumerate(xs)},
        arrows,  # type: ignore[arg-type]
        names=dict(enumerate(map(str, states))),
        height=height,
    )
    if cut is not None:
        x = (xs[cut] + xs[cut + 1]) / 2 - 0.23  # beside the rates, not through them
        sketch.ax.plot([x, x], [0.08, height - 0.08], "--", color=RED, linewidth=1.4, zorder=0)
        sketch.label((x - 0.08, height - 0.14), "cut", color=RED, align="right")
    return sketch


def _written(state: object) -> str:
    return ",".join(map(str, state)) if isinstance(state, tuple) else str(state)


def _transition(
    sketch: Sketch, start: Point, end: Point, rate: str, bend: float, radius: float
) -> None:
    gap = radius * POINTS_PER_INCH + 1
    sketch.ax.add_patch(
        FancyArrowPatch(
            start,
            end,
            connectionstyle=f"arc3,rad={-bend}",
            arrowstyle="-|>",
            mutation_scale=12,
            shrinkA=gap,
            shrinkB=gap,
            color=INK,
        )
    )
    chord = np.subtract(end, start)
    left = np.array([-chord[1], chord[0]])
    outward = left / np.hypot(*left) * (1 if bend >= 0 else -1)
    x, y = np.add(start, end) / 2 + left * bend / 2 + 0.06 * outward
    sketch.ax.text(
        x,
        y,
        rate,
        ha="center" if abs(outward[0]) < 0.4 else "left" if outward[0] > 0 else "right",
        va="center" if abs(outward[1]) < 0.4 else "bottom" if outward[1] > 0 else "top",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
    )
