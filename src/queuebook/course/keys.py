"""What the author of a lab declares to be right."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.course.sealing import Seal, allowed_error, digest, seal
from queuebook.course.verdicts import SealedKey, judge, option_name

# The greatest relative error of a number rounded to three significant figures.
THREE_FIGURES = 0.005
# A normal estimate is this far off 7 times in a million. Queueing estimates are skewed, so
# the margin is needed to fail fewer than 1 right answer in 1,000.
STANDARD_DEVIATIONS = 4.5


class NotAnswered(AssertionError):
    """The answer is still `...` or None."""


class Key:
    """A right answer. The instant check and the hidden test use the same seals, so they agree."""

    _sealed: SealedKey

    def _for_students(self) -> SealedKey:
        return self._sealed

    def require(self, answer: object) -> None:
        """Raise AssertionError unless `answer` is right. This is a hidden test."""
        verdict = judge(self._sealed, answer)
        if verdict.state != "right":
            error = NotAnswered if verdict.state == "unanswered" else AssertionError
            raise error(verdict.message)


class Number(Key):
    """A number, or a list or table of numbers.

    The tolerance is the larger of `relative` and `absolute`; with neither, it is 0.5%. `also` lists
    other right answers. `slips` maps a piece of advice to the wrong answer that calls for it.
    """

    def __init__(
        self,
        value: ArrayLike,
        *,
        relative: float | None = None,
        absolute: float | None = None,
        also: Sequence[ArrayLike] = (),
        slips: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if relative is None and absolute is None:
            relative = THREE_FIGURES
        self._relative = validation.non_negative("relative", relative or 0)
        self._absolute = validation.non_negative("absolute", absolute or 0)
        self._value = np.squeeze(validation.numbers("value", value))
        if self._value.size == 0:
            raise ValueError("value must hold at least one number")
        self._sealed = {
            "kind": "number",
            "shape": list(self._value.shape),
            "relative": float(f"{self._relative:.11g}"),
            "absolute": float(f"{self._absolute:.11g}"),
            "answers": [self._seal("value", value), *(self._seal("also", v) for v in also)],
            "slips": [[advice, self._seal("slips", v)] for advice, v in (slips or {}).items()],
        }
        for advice, wrong in (slips or {}).items():
            if any(self._overlap(right, wrong) for right in (value, *also)):
                raise ValueError(f"slips: {advice!r} is within two tolerances of a right answer")

    def _seal(self, name: str, value: ArrayLike) -> list[Seal]:
        array = np.squeeze(validation.numbers(name, value))
        if array.shape != self._value.shape:
            raise ValueError(f"{name} must have the shape of value, {self._value.shape}")
        return [seal(entry, self._relative, self._absolute) for entry in array.ravel().tolist()]

    def _overlap(self, right: ArrayLike, wrong: ArrayLike) -> bool:
        pairs = zip(np.ravel(right).tolist(), np.ravel(wrong).tolist(), strict=True)
        return all(
            a == b or abs(a - b) < 2 * allowed_error(a, self._relative, self._absolute)
            for a, b in pairs
        )


class Simulated(Number):
    """The result of a simulation, under any seed.

    `value` is the exact result, and `sd` is the standard deviation of a correct program's result
    from seed to seed, at the run length that the question sets. The tolerance is 4.5 `sd`.
    """

    def __init__(
        self, value: float, *, sd: float, slips: Mapping[str, ArrayLike] | None = None
    ) -> None:
        tolerance = STANDARD_DEVIATIONS * validation.positive("sd", sd)
        super().__init__(validation.finite("value", value), absolute=tolerance, slips=slips)


class Choice(Key):
    """One of `options`, or a list of them in order. Letter case and spacing do not count.

    Trying each option would give the answer away, so the instant check only says whether the
    choice is a valid one, unless `tell` is true.
    """

    def __init__(
        self, value: str | Sequence[str], *, options: Sequence[str], tell: bool = False
    ) -> None:
        chosen = [value] if isinstance(value, str) else list(value)
        if not chosen:
            raise ValueError("value must hold at least one option")
        for option in chosen:
            validation.one_of("value", option, options)
        self._tell = tell
        self._sealed = {
            "kind": "choice",
            "options": sorted(options),
            "count": len(chosen),
            "answer": digest([option_name(option) for option in chosen]),
        }

    def _for_students(self) -> SealedKey:
        return {name: part for name, part in self._sealed.items() if self._tell or name != "answer"}
