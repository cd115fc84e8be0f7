"""Compare an answer with a sealed key, and word the result for a student."""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any, Literal, NamedTuple

import numpy as np

from queuebook.course.sealing import digest, matches
from queuebook.simulation import Estimate
from queuebook.validation import Floats

SealedKey = dict[str, Any]


class Verdict(NamedTuple):
    state: Literal["right", "wrong", "unanswered", "recorded"]
    message: str


UNANSWERED = Verdict("unanswered", "not answered yet.")


def _reciprocal(values: Floats) -> Floats:
    """1/x, except near 1, where a small error would look like a reciprocal."""
    return values if np.allclose(values, 1, rtol=0.2) else 1 / values


# For each common mistake: the function that corrects it, and the advice to show.
COMMON_SLIPS: list[tuple[Callable[[Floats], Floats], str]] = [
    (lambda x: x / 100, "Is that a percentage? Give a fraction: 0.25, not 25."),
    (lambda x: x * 100, "Check the scale: a fraction for a percentage, or divided by 100 twice?"),
    (lambda x: x / 8, "Check the units: bits for bytes, or bytes for bits?"),
    (lambda x: x * 8, "Check the units: bits for bytes, or bytes for bits?"),
    (_reciprocal, "Is it upside down: a rate for a mean time, or a mean time for a rate?"),
    (lambda x: x / 1000, "Check the units: milliseconds for seconds, or a lost kilo?"),
    (lambda x: x * 1000, "Check the units: milliseconds for seconds, or a lost kilo?"),
    (lambda x: x / 60, "Check the units: seconds, minutes or hours?"),
    (lambda x: x * 60, "Check the units: seconds, minutes or hours?"),
]


def judge(key: SealedKey, answer: object) -> Verdict:
    """A callable answer is called first, so that a fault in it is reported, not raised."""
    try:
        if callable(answer):
            answer = answer()
    except NotImplementedError:
        return UNANSWERED
    except Exception as error:
        return _wrong(f"Your code raised {type(error).__name__}: {error!s:.200}")
    entries = _entries(answer)
    blanks = sum(entry is None or entry is ... for entry in entries)
    if blanks == len(entries):
        return UNANSWERED
    if blanks:
        return Verdict("unanswered", f"not answered yet in {blanks} of its {len(entries)} places.")
    return _judge_choice(key, entries) if key["kind"] == "choice" else _judge_number(key, answer)


def option_name(option: object) -> str:
    return " ".join(str(option).casefold().split())


def _wrong(advice: str) -> Verdict:
    return Verdict("wrong", f"not right yet. {advice}")


def _entries(answer: object) -> list[object]:
    if isinstance(answer, np.ndarray):
        answer = answer.tolist()
    if isinstance(answer, list | tuple):
        return [entry for item in answer for entry in _entries(item)]
    return [answer]


def _judge_choice(key: SealedKey, entries: list[object]) -> Verdict:
    chosen = [option_name(entry) for entry in entries]
    if len(chosen) != key["count"] or not set(chosen) <= set(map(option_name, key["options"])):
        wanted = "one" if key["count"] == 1 else f"a list of {key['count']}"
        return _wrong(f"Give {wanted} of: {', '.join(map(repr, key['options']))}.")
    if "answer" not in key:
        return Verdict("recorded", "a valid choice. It is marked after you hand in.")
    if digest(chosen) == key["answer"]:
        return Verdict("right", "correct.")
    return _wrong("Think it through again before you try another.")


def _as_floats(answer: object) -> Any:
    """Nested lists of floats. Anything that only claims to equal a number is refused."""
    if isinstance(answer, Estimate):
        return _as_floats(answer.value)
    if isinstance(answer, str | bytes):
        raise TypeError("Give a number, not text: no quotation marks, units or % sign.")
    # An iterator would be used up by the instant check, and empty when it is marked.
    if isinstance(answer, bool | np.bool_ | complex | Mapping | Set | Iterator):
        raise TypeError(f"Give a number or a list of numbers, not a {type(answer).__name__}.")
    if hasattr(answer, "tolist") and not isinstance(answer, np.generic):
        return _as_floats(answer.tolist())
    if hasattr(answer, "__iter__"):
        return [_as_floats(item) for item in answer]
    try:
        return float(getattr(answer, "value", answer))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"Give a number, not this {type(answer).__name__}.") from None


def _judge_number(key: SealedKey, answer: object) -> Verdict:
    try:
        values = np.squeeze(np.array(_as_floats(answer), dtype=float))
    except TypeError as error:
        return _wrong(str(error))
    except ValueError:
        return _wrong("The rows of your answer differ in length.")
    if list(values.shape) != key["shape"]:
        return _wrong(f"Give {_describe(key['shape'])}, not {_describe(list(values.shape))}.")
    if np.isnan(values).any():
        return _wrong("Your answer holds NaN. Look for 0/0, or the mean of an empty list.")
    values = values.ravel()

    def agreement(guesses: Floats, seals: list[Any]) -> list[bool]:
        pairs = zip(guesses.tolist(), seals, strict=True)
        return [matches(guess, seal, key["relative"], key["absolute"]) for guess, seal in pairs]

    def is_right(guesses: Floats) -> bool:
        return any(all(agreement(guesses, seals)) for seals in key["answers"])

    tolerance = _tolerance(key["relative"], key["absolute"])
    if is_right(values):
        return Verdict("right", f"correct ({tolerance}).")
    for advice, seals in key["slips"]:
        if all(agreement(values, seals)):
            return _wrong(advice)
    # Under a wide absolute tolerance, any small enough number would look like a slip.
    if not is_right(np.zeros_like(values)):
        with np.errstate(all="ignore"):
            for undo, advice in COMMON_SLIPS:
                if is_right(undo(values)):
                    return _wrong(advice)
    agreed = agreement(values, key["answers"][0])
    where = f"Look first at number {agreed.index(False) + 1} of {len(agreed)}. " * any(agreed)
    return _wrong(f"{where}Answers are compared {tolerance}.")


def _describe(shape: list[int]) -> str:
    if not shape:
        return "one number"
    if len(shape) == 1:
        return f"a list of {shape[0]} numbers"
    return f"a table of {' by '.join(map(str, shape))} numbers"


def _tolerance(relative: float, absolute: float) -> str:
    bounds = [f"{100 * relative:.3g}%"] * bool(relative) + [f"{absolute:.3g}"] * bool(absolute)
    return f"to within {' or '.join(bounds)}" if bounds else "exactly"
