"""The clock that stamped a log: its tick, undoing its rounding, and its dates (Chapter 23)."""

import zlib
from datetime import UTC, datetime, timedelta

import numpy as np

from queuebook import validation
from queuebook.validation import Floats

_UNITS = [(86_400, "d"), (3_600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "µs")]


def infer_tick(times: Floats) -> float:
    """The longest time of which every gap is a multiple, or 0 if none is found."""
    gaps = np.diff(times)
    noise = 4 * float(np.spacing(np.abs(times).max()))
    gaps = gaps[gaps > noise]
    if gaps.size == 0:
        return 0.0
    decimal, shortest = _decimal_tick(gaps, noise), _shortest_gap_tick(gaps)
    return shortest if shortest > 100 * decimal else decimal


def _decimal_tick(gaps: Floats, noise: float) -> float:
    """The greatest common divisor, if the gaps end at some decimal place."""
    for scale in 10.0 ** np.arange(10):
        if noise * scale > 1:
            break
        steps = np.rint(gaps * scale)
        # A float holds microseconds since 1970 only just, to within a quarter of one.
        if np.abs(gaps * scale - steps).max() <= min(noise * scale, 0.25):
            return float(np.gcd.reduce(steps.astype(np.int64)) / scale)
    return 0.0


def _shortest_gap_tick(gaps: Floats) -> float:
    """A tick such as 1/60 s has no last decimal place, but it shows as the shortest gap."""
    if gaps.min() < 1e-9 * gaps.max():
        return 0.0
    steps = np.rint(gaps / gaps.min())
    tick = gaps.sum() / steps.sum()
    return float(tick) if np.abs(gaps / tick - steps).max() < 1e-3 else 0.0


def places_in_ticks(times: Floats, tick: float, seed: int | None = None) -> Floats:
    """A uniform share of a tick for each time. With no seed, the same log gets the same shares.

    The seed comes from the log. With many arrivals in each tick the verdict depends mostly on
    these draws, so one fixed seed would give all such logs the same verdict.
    """
    if seed is None:
        entropy = zlib.crc32(np.rint(times / tick).astype("<f8").tobytes())
    else:
        entropy = validation.whole("seed", seed)
    # The key keeps these draws apart from service times that are sampled with the same seed.
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(23,))).random(
        len(times)
    )


def later(moment: datetime, seconds: float) -> datetime:
    """Through UTC, because Python's own sums ignore a change to or from summer time."""
    if moment.tzinfo is None:
        return moment + timedelta(seconds=seconds)
    return (moment.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(moment.tzinfo)


def seconds_after(origin: datetime | None, name: str, moment: float | str | datetime) -> float:
    """A number is seconds already. A date with no time zone is read in the origin's."""
    if not isinstance(moment, str | datetime):
        return validation.finite(name, moment)
    if origin is None:
        raise ValueError(f"{name} must be a number of seconds, because this trace has no dates")
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment)
        except ValueError:
            raise ValueError(
                f"{name} must be seconds or a date such as '2024-03-31 09:00', not {moment!r}"
            ) from None
    if origin.tzinfo is None:
        if moment.tzinfo is not None:
            raise ValueError(f"{name} must have no time zone, because this trace has none")
        return (moment - origin).total_seconds()
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=origin.tzinfo)
    return (moment.astimezone(UTC) - origin.astimezone(UTC)).total_seconds()


def in_words(seconds: float) -> str:
    """A length of time in the largest unit that fits it, such as '1.5 min'."""
    if seconds == 0:
        return "0 s"
    length, unit = next((pair for pair in _UNITS if seconds >= pair[0] * 0.9995), _UNITS[-1])
    count = seconds / length
    return f"{count:,.0f} {unit}" if count >= 999.5 else f"{count:.3g} {unit}"
