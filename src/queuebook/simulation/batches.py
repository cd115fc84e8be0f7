"""Cutting a run into batches, and batches into stretches (Chapter 6)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from queuebook.validation import Floats

BATCHES = 20


def even_edges(start: int, stop: int, parts: int) -> Any:
    return start + (stop - start) * np.arange(parts + 1) // parts


def stretch_means(batches: Iterable[Any]) -> Floats:
    """The means of 32 stretches of each batch, or of 16. Empty if a batch is too small for that.

    Twenty batches are too few to show a correlation or a skew.
    """
    means = []
    for batch in batches:
        if len(batch) < 16:
            return np.empty(0)
        edges = even_edges(0, len(batch), 32 if len(batch) >= 32 else 16)
        means.append(np.add.reduceat(batch, edges[:-1], dtype=float) / np.diff(edges))
    return np.concatenate(means)
