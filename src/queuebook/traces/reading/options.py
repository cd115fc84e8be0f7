"""What the caller said about the file, checked before the file is opened."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

from queuebook.validation import one_of, whole

from .headings import NANOSECONDS

Choice = str | int | Sequence[str | int] | None
COLUMN_ARGUMENTS = ("time", "gap", "service", "service_start", "end")


@dataclass(frozen=True)
class Options:
    time: Choice
    gap: Choice
    service: Choice
    service_start: Choice
    end: Choice
    time_unit: str | None
    service_unit: str | None
    decimal: str | None
    day_first: bool | None
    date_format: str | None
    same_day: bool | None
    timezone: tzinfo | None
    repeated_hour: str | None
    encoding: str | None
    separator: str | None
    sheet: str | int | None
    header: int | None
    skip_unreadable: bool

    def __post_init__(self) -> None:
        self._check_columns()
        for name, allowed in (
            ("time_unit", [*NANOSECONDS, "excel"]),
            ("service_unit", list(NANOSECONDS)),
            ("repeated_hour", ["first", "second"]),
        ):
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)
        for name in ("day_first", "same_day", "skip_unreadable"):
            if getattr(self, name) not in (None, True, False):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {self.decimal!r}')
        if self.date_format is not None and "%" not in str(self.date_format):
            raise ValueError(
                f'date_format must be like "%d/%m/%Y %H:%M:%S", not {self.date_format!r}'
            )
        if self.separator is not None and not _can_separate(self.separator):
            raise ValueError(f'separator must be one character such as ";", not {self.separator!r}')
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError):
                raise ValueError(
                    f'encoding must be a name such as "cp1252", not {self.encoding!r}'
                ) from None
        if self.header is not None and self.header is not False:
            whole("header (a line number, or False)", self.header, minimum=1)
        if self.sheet is not None and not isinstance(self.sheet, str):
            whole("sheet (a name, or a number from 1)", self.sheet, minimum=1)

    def _check_columns(self) -> None:
        for name in COLUMN_ARGUMENTS:
            for column in self.given(name):
                if not isinstance(column, str):
                    whole(f"{name} (a column's name, or its number from 1)", column, minimum=1)
        for name in ("gap", "service"):
            if len(self.given(name)) > 1:
                raise ValueError(f"{name} must be one column, not {getattr(self, name)!r}")
        for one, other in (("time", "gap"), ("service", "end"), ("service", "service_start")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"give {one} or {other}, not both")

    def given(self, argument: str) -> list[str | int]:
        """The columns that the caller gave for `argument`."""
        choice = getattr(self, argument)
        if choice is None or (choice is False and argument == "service"):
            return []
        return list(choice) if isinstance(choice, list | tuple) else [choice]

    @property
    def names(self) -> list[str]:
        """Every column that the caller gave by name."""
        given = [column for argument in COLUMN_ARGUMENTS for column in self.given(argument)]
        return [column for column in given if isinstance(column, str)]


def _can_separate(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'


def zone_named(timezone: str | tzinfo | None) -> tzinfo | None:
    if timezone is None or isinstance(timezone, tzinfo):
        return timezone
    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError(
            f'timezone must be a name such as "Europe/Berlin" or "UTC", not {timezone!r}'
        ) from None
