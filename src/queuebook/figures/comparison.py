"""A formula beside the simulation that checks it."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from queuebook.tables import Table

if TYPE_CHECKING:
    from queuebook.simulation import Estimate


def compare(
    rows: Mapping[str, tuple[float, "Estimate"]], *, heading: str = "", formula: str = "formula"
) -> Table:
    """A table of `{name: (exact value, estimate)}` that says whether each interval covers.

    `heading` names the first column and `formula` the second.

    >>> from queuebook import figures as fig
    >>> fig.compare({"mean wait": (4, qb.Estimate(3.97, 0.12))})
    quantity   formula  simulation (95%)  covers?
    mean wait     4.00       3.97 ± 0.12      yes
    """
    lines = []
    for name, (exact, estimate) in rows.items():
        places = _decimal_places(float(estimate.half_width), exact)
        covered = "yes" if estimate.covers(exact) else "no"
        lines.append([name, f"{exact:.{places}f}", f"{estimate:.{places}f}", covered])
    return Table([heading or "quantity", formula, "simulation (95%)", "covers?"], lines)


def _decimal_places(half_width: float, exact: float) -> int:
    """The decimal places that show two significant digits of the interval's half-width."""
    if not math.isfinite(half_width) or half_width <= 1e-9 * abs(exact):
        return 4
    return max(0, 1 - math.floor(math.log10(half_width)))
