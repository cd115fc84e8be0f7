"""The book's pictures: one style, recurring plots, diagrams and sliders."""

from queuebook.figures.comparison import compare
from queuebook.figures.controls import Choice, Slider
from queuebook.figures.explorer_display import explore
from queuebook.figures.plots import plot_estimates, plot_path, plot_timeline
from queuebook.figures.sketches import Sketch, queue_sketch
from queuebook.figures.states import birth_death_diagram, state_diagram
from queuebook.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    use_book_style,
)
from queuebook.tables import Table

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PURPLE",
    "RED",
    "SKY",
    "Choice",
    "Sketch",
    "Slider",
    "Table",
    "birth_death_diagram",
    "compare",
    "explore",
    "plot_estimates",
    "plot_path",
    "plot_timeline",
    "queue_sketch",
    "state_diagram",
    "use_book_style",
]
