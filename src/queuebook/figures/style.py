"""One look for every figure, in the Okabe-Ito colours, which colour-blind readers tell apart."""

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from IPython.core.getipython import get_ipython

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
INK = "#222222"
PALE = "#E3F1FA"

# Every figure has this width, so that all text in figures has one size, readable on a phone.
WIDTH = 6.0

STYLE = {
    "figure.figsize": (WIDTH, 3.4),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
    "font.size": 11.5,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY]),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.fontsize": 10.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "xtick.labelsize": 10.5,
    "ytick.labelsize": 10.5,
}


def use_book_style() -> None:
    """Draw every later figure in the book's style."""
    if get_ipython() is not None and "inline" in plt.get_backend():
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        # The backend resets its formats at the first figure, so make one before setting them.
        plt.close(plt.figure())
        # SVG is for the screen and PNG for print. Cropping would change the width.
        set_matplotlib_formats("svg", "png", bbox_inches=None)
    mpl.rcParams.update(STYLE)  # type: ignore[arg-type]
