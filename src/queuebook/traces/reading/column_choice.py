"""Which columns hold the arrivals, the service times and the ends."""

import re

from .ambiguous_times import packed_date_formats
from .headings import DATE_WORDS, ROLES_OF_MOMENTS, plain, role_of
from .layout import Layout
from .options import COLUMN_ARGUMENTS, Options
from .spellings import MOMENTS, kind_of, month_number, yearless_format

Chosen = dict[str, list[int]]
_CLOCK_SUFFIX = re.compile(r"[ap]m|[-+]\d\d:?\d\d", re.IGNORECASE)


def choose_columns(layout: Layout, options: Options, word: str) -> Chosen:
    """The columns for each of "time" or "gap", and of "service" or "service_start" and "end"."""
    return _Chooser(layout, options, word).choose()


def job_column(layout: Layout) -> list[int]:
    """The column of a batch system's job numbers, in a list; an empty list if there is none."""
    return [
        column
        for column, name in enumerate(layout.names)
        if re.fullmatch(r"job(id|idraw|number|no)?", plain(name))
        or any(re.fullmatch(r"\d[\d_+]*\.(batch|extern)", cell) for cell in layout.sample(column))
    ][:1]


def event_column(layout: Layout) -> str | None:
    """The name of a column that marks some rows as arrivals and others as departures."""
    for column, name in enumerate(layout.names):
        words = set(layout.sample(column))
        roles = set(map(role_of, words)) if len(words) < 10 else set()
        if "end" in roles and roles & {"arrival", "service_start"}:
            return name
    return None


def count_column(layout: Layout) -> str | None:
    """The name of a column that may say how many arrivals each row stands for."""
    for column, name in enumerate(layout.names):
        counts = re.fullmatch(r"(numberof)?(count|calls|requests|customers|visitors)", plain(name))
        if counts and layout.kinds[column] == "number":
            return name
    return None


class _Chooser:
    def __init__(self, layout: Layout, options: Options, word: str) -> None:
        self.layout, self.options, self.word = layout, options, word
        self.names, self.kinds = layout.names, layout.kinds
        self.roles = [
            role_of(name) or (ROLES_OF_MOMENTS.get(plain(name)) if kind in MOMENTS else None)
            for name, kind in zip(self.names, self.kinds, strict=True)
        ]
        self.chosen: Chosen = {}

    def choose(self) -> Chosen:
        chosen = self.chosen
        for argument in COLUMN_ARGUMENTS:
            if given := self.options.given(argument):
                chosen[argument] = [self._find(argument, column) for column in given]
        if "time" not in chosen and "gap" not in chosen:
            self._choose_arrivals()
        if "time" in chosen:
            self._complete_time()
        if self.options.service is None:
            self._choose_service()
        for argument in {"time", "service_start", "end"} & set(chosen):
            self._add_clock_suffixes(chosen[argument])
        return chosen

    def _find(self, argument: str, given: str | int) -> int:
        if not isinstance(given, str):
            found = list(range(len(self.names)))[int(given) - 1 : int(given)]
        else:
            written = self.layout.header.cells if self.layout.header else self.names
            found = [n for n, name in enumerate(written) if name == given.strip()] or [
                n
                for n, name in enumerate(self.names)
                if plain(given) in (plain(name), plain(written[n]), plain(name.split("(")[0]))
            ]
        if not found:
            hint = "" if str(given).isascii() else " If those look garbled, pass encoding=."
            raise self._refusal(f"{argument}={given!r} is not a column", hint.strip())
        if len(found) > 1:
            numbers = " or ".join(f"{argument}={column + 1}" for column in found)
            raise self._refusal(f"several columns are called {given!r}", f"Pass {numbers}.")
        return found[0]

    def _free(self) -> list[int]:
        taken = {column for columns in self.chosen.values() for column in columns}
        return [column for column in range(len(self.names)) if column not in taken]

    def _with_role(self, *roles: str | None) -> list[int]:
        return [column for column in self._free() if self.roles[column] in roles]

    def _take(self, argument: str, columns: list[int]) -> bool:
        """Use these candidates, if they are one column or a date and a time of day."""
        columns = [column for column in columns if self.layout.sample(column)] or columns
        if [self.kinds[column] for column in columns] == ["clock", "date"]:
            columns = columns[::-1]
        if len(columns) > 1 and [self.kinds[column] for column in columns] != ["date", "clock"]:
            if argument == "time":
                self._check_no_packed_date(columns[0])
            choices = " or ".join(f"{argument}={self._label(column)}" for column in columns)
            if [self.kinds[column] for column in columns] == ["date", "number"]:
                both = ", ".join(map(self._label, columns))
                choices += (
                    f", or {argument}=[{both}] to join them (for a time such as 0905, with "
                    'date_format="%Y-%m-%d %H%M", say)'
                )
            raise self._refusal(f"several columns could be the {argument}", f"Pass {choices}.")
        if columns:
            self.chosen[argument] = columns
        return bool(columns)

    def _choose_arrivals(self) -> None:
        arrivals, times = self._with_role("arrival"), self._with_role("time")
        times = [n for n in times if not self._is_latency(n)]
        if times and self._counts(arrivals):
            raise self._refusal(
                f"{self._label(arrivals[0])} seems to count arrivals, and a log has a row for each",
                f"If it does not, pass time={self._label(times[0])} or "
                f"time={self._label(arrivals[0])}.",
            )
        if not arrivals:
            self._check_seconds_stand_alone(times)
        # A date beside the gaps, or beside a full timestamp, is only a label.
        finer = self._with_role("gap", "service_start") or "stamp" in [self.kinds[n] for n in times]
        dates = [n for n in times if self.kinds[n] == "date"]
        if finer and "clock" not in [self.kinds[n] for n in times]:
            times = [n for n in times if n not in dates]
        moments = [n for n in self._with_role(None) if self.kinds[n] in MOMENTS]
        # Beside a timestamp, small numbers under "time" are more likely lengths of time.
        if times and all(self._is_small(n) for n in times):
            stamped = self._with_role(None, "service_start")
            times += [n for n in stamped if self.kinds[n] == "stamp"]
        if (
            self._take("time", arrivals)
            or self._take("time", times)
            or self._take("gap", self._with_role("gap"))
            or self._take("time", self._with_role("service_start"))
            or self._take("time", moments)
        ):
            return
        if self.options.given("service_start"):
            self.chosen["time"] = self.chosen["service_start"]
        elif self.layout.header is None and len(self.names) == 1:
            self.chosen["time"] = [0]
        else:
            values = [n for n in self._free() if self.kinds[n]] or [0]
            likely = next((n for n in values if not self.layout.numbers_the_rows(n)), values[0])
            raise self._refusal(
                "no column has a usual name for arrival times or gaps",
                f"Name one, as in time={self._label(likely)} or gap={self._label(likely)}. If "
                "those are not the columns, pass header= or separator=.",
            )

    def _check_seconds_stand_alone(self, times: list[int]) -> None:
        if len(times) != 1 or not plain(self.names[times[0]]).startswith("sec"):
            return
        codes = {"hours?": "%H", "min(ute)?s?": "%M", "sec(ond)?s?": "%S"}
        parts = {
            column: code
            for word, code in codes.items()
            for column in self._free()
            if re.fullmatch(word, plain(self.names[column]))
        }
        if "%M" in parts.values():
            raise self._refusal(
                f"{self._label(times[0])} may be only part of the time",
                f"Pass time=[{', '.join(map(self._label, parts))}] with date_format="
                f'"{" ".join(parts.values())}" if so, and time={self._label(times[0])} if not.',
            )

    def _is_small(self, column: int) -> bool:
        unix = any(re.match(r"\d{9}", cell) for cell in self.layout.sample(column))
        return self.kinds[column] == "number" and not unix

    def _is_latency(self, column: int) -> bool:
        """A web server's "request_time" is how long the request took, and so goes up and down."""
        if not re.match("request|call", plain(self.names[column])) or not self._is_small(column):
            return False
        cells = self.layout.sample(column)
        values = [float(cell) for cell in cells if re.fullmatch(r"[0-9]+\.?[0-9]*", cell)]
        return values != sorted(values)

    def _counts(self, columns: list[int]) -> bool:
        """Whether a column called just "arrivals" holds small whole numbers."""
        return (
            len(columns) == 1
            and plain(self.names[columns[0]]) == "arrivals"
            and all(re.fullmatch(r"\d{1,6}", cell) for cell in self.layout.sample(columns[0]))
        )

    def _complete_time(self) -> None:
        """Join a time of day to its date, or all days would be read as one."""
        columns = self.chosen["time"]
        if len(columns) > 1 or self.options.date_format:
            return
        self._check_no_packed_date(columns[0])
        kind = self.kinds[columns[0]]
        if kind == "clock" and self.options.same_day is None:
            missing = "date"
        elif kind == "date" and self.options.time is None:
            missing = "clock"
        else:
            return
        others = [n for n in self._with_role("arrival", "time", None) if self.kinds[n] == missing]
        others = [n for n in others if not re.search("birth|^dob$", plain(self.names[n]))]
        named = [n for n in others if self.roles[n] or plain(self.names[n]) == "day"]
        days, codes = self._parts_of_a_date(columns[0])
        if len(named) == 1:
            columns.insert(0 if missing == "date" else 1, named[0])
        elif others:
            pair = [others[0], columns[0]] if missing == "date" else [columns[0], others[0]]
            alone = "same_day=True" if missing == "date" else f"time={self._label(columns[0])}"
            raise self._refusal(
                f"{self._label(columns[0])} may belong with {self._label(others[0])}",
                f"Pass time=[{', '.join(map(self._label, pair))}] if so, and {alone} if not.",
            )
        elif missing == "date" and any(len(set(self.layout.sample(n))) > 1 for n in days):
            parts = ", ".join(map(self._label, [*days, columns[0]]))
            seconds = ":%S" * any(cell.count(":") > 1 for cell in self.layout.sample(columns[0]))
            raise self._refusal(
                f"the times of day under {self._label(columns[0])} have no date that can be read",
                f'Pass time=[{parts}] with date_format="{codes} %H:%M{seconds}", say, or '
                "same_day=False if the clock steps back at each new day, and only then.",
            )

    def _check_no_packed_date(self, time: int) -> None:
        """A date such as 990301 has several readings, so it is joined to a time only on request."""
        if self.options.same_day is not None or self.options.time_unit:
            return
        clocks = [n for n in [time, *self._free()] if self.kinds[n] == "clock"]
        for column in [time, *self._free()] if clocks else []:
            named = self.kinds[column] == "number" and re.search(
                DATE_WORDS, plain(self.names[column])
            )
            dates = self.layout.sample(column)
            # One date beside the times of day changes nothing.
            needed = column == time or (time in clocks and len(set(dates)) > 1)
            if named and needed and (formats := packed_date_formats(dates)):
                seconds = ":%S" * (self.layout.sample(clocks[0])[0].count(":") > 1)
                raise self._refusal(
                    f"{self._label(column)} seems to hold dates, such as {dates[0]}",
                    f"Pass time=[{self._label(column)}, {self._label(clocks[0])}] with "
                    f'date_format="{formats[0]} %H:%M{seconds}", say.',
                )

    def _parts_of_a_date(self, clock: int) -> tuple[list[int], str]:
        """Columns such as "day", or the "Mar" and "14" before a system log's clock; their codes."""
        for first in range(max(clock - 2, 0), clock):
            before = list(range(first, clock))
            cells = zip(*map(self.layout.sample, before), strict=False)
            if codes := yearless_format(list(map(" ".join, cells))):
                return before, codes
        opening = self.layout.body[0].cell(0)
        if self.layout.header is None and len(opening) >= 3 and month_number(opening):
            return [0, 1], "%b %d"
        parts = ("year", "month", "day", "weekday", "date")
        named = [n for n in self._free() if plain(self.names[n]) in parts]
        return named, {1: "%d", 2: "%b %d"}.get(len(named), "%Y %m %d")

    def _choose_service(self) -> None:
        chosen = self.chosen
        # A column with no values at all gives no service times.
        starts, ends, services, durations = (
            [n for n in self._with_role(role) if self.layout.sample(n)]
            for role in ("service_start", "end", "service", "duration")
        )
        services = sorted(
            services + [n for n in self._with_role("service if numbers") if self.kinds[n]]
        )
        # A "start" or a "departure" may be a place.
        starts, ends = (
            [n for n in found if self.kinds[n] or self.options.date_format]
            for found in (starts, ends)
        )
        if "end" not in chosen and "service_start" not in chosen:
            if self._take("service", services):
                return
            # Beside a start and an end, a "duration" may as well be the whole stay.
            if not (starts and ends) and self._take("service", durations):
                return
        if "end" not in chosen:
            self._take("end", ends)
        if "end" in chosen and "service_start" not in chosen:
            self._take("service_start", starts)
        if "service_start" in chosen and "end" not in chosen:
            raise self._refusal("service_start needs a column of end times", "Name it with end=.")
        if "gap" in chosen and "end" in chosen and "service_start" not in chosen:
            raise self._refusal(
                "gaps and end times alone give no service times",
                "Pass service_start=, service= or service=False.",
            )

    def _add_clock_suffixes(self, columns: list[int]) -> None:
        """Take in a column of AM and PM, or of offsets, that follows the time."""
        while (following := columns[-1] + 1) in self._free() and not self.options.date_format:
            cells = self.layout.sample(following)
            if not cells or not all(map(_CLOCK_SUFFIX.fullmatch, cells)):
                return
            joined = " ".join(self.layout.body[0].cell(n) for n in [*columns, following])
            if kind_of(joined) not in MOMENTS:
                return
            columns.append(following)

    def _label(self, column: int) -> str:
        name = self.names[column]
        unique = self.layout.header is not None and self.names.count(name) == 1
        return repr(name) if unique else str(column + 1)

    def _refusal(self, problem: str, remedy: str) -> ValueError:
        row = self.layout.header or self.layout.body[0]
        what = "The columns are" if self.layout.header else "There is no header, and the row holds"
        cells = ", ".join(f"{cell!r:.60}" for cell in row.cells[:30])
        return ValueError(f"{self.word} {row.line}: {problem}. {what} {cells}. {remedy}".strip())
