"""The parameters that a reader can change in an explorer."""

from collections.abc import Iterable, Mapping
from typing import Any

from queuebook.validation import finite


class Control:
    """A labelled list of values, each with the text that the reader sees."""

    def __init__(self, label: str, texts: list[str], values: list[Any], default: str | None):
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f"label must be text that names the parameter, not {label!r}")
        if "$" in label or "\\" in label:
            raise ValueError(f"label {label!r} must use Unicode (ρ, λ, C²), not LaTeX")
        if len(texts) < 2 or len(set(texts)) < len(texts):
            raise ValueError(f"{label!r} needs two or more values, all different; it has {texts}")
        if default is not None and default not in texts:
            raise ValueError(f"the default of {label!r}, {default}, is not one of {texts}")
        self._label = label
        self._texts = texts
        self._values = values
        self._start = 0 if default is None else texts.index(default)


class Slider(Control):
    """A number that steps through `values`, starting at `default` (or else the first)."""

    def __init__(
        self, label: str, values: Iterable[float], *, default: float | None = None, unit: str = ""
    ) -> None:
        def text(number: float) -> str:
            digits = f"{number:,.0f}" if abs(number) >= 1e4 else f"{number:.6g}"
            return f"{digits} {unit}".strip()

        numbers = [_tidy(label, value) for value in values]
        start = None if default is None else text(_tidy(label, default))
        super().__init__(label, [text(number) for number in numbers], numbers, start)


class Choice(Control):
    """One of several named options: a list of names, or a dict from name to the value passed."""

    def __init__(
        self, label: str, options: Iterable[str] | Mapping[str, Any], *, default: str | None = None
    ) -> None:
        if isinstance(options, str):
            raise ValueError(f"the options of {label!r} must be a list, not the text {options!r}")
        names = list(options)
        values = list(options.values()) if isinstance(options, Mapping) else names
        start = None if default is None else str(default)
        super().__init__(label, [str(name) for name in names], values, start)


def _tidy(label: str, value: Any) -> float:
    """Keep an integer as an int. Round a float such as 0.30000000000000004 to 0.3."""
    number = finite(f"each value of {label!r}", value)
    return int(value) if hasattr(value, "__index__") else float(f"{number:.12g}")
