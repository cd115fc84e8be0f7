"""The ways in which people write a number, a length of time and a date."""

import re
from functools import lru_cache

from .headings import UNIT_WORDS, plain

# Apache's brackets, and the ="..." or ' that keeps a spreadsheet from converting a cell.
PADDING = " \t\r\n\xa0\u200b\u200e\u200f\"'[]="
LONGEST = 100


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text.replace(r"\d", "[0-9]"), re.IGNORECASE)


def _number(mark: str, thousands: str) -> re.Pattern[str]:
    return _pattern(
        rf"(?P<sign>[-+−])?(?=[{mark}]?\d)"
        rf"(?P<whole>\d{{1,3}}(?:(?:[{thousands}]\d{{2,3}})*[{thousands}]\d{{3}})|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>e[-+]?\d{{1,3}})?"
        rf"\s*(?P<unit>{'|'.join(UNIT_WORDS)})?"
    )


NUMBER = {".": _number(".", ", '’_"), ",": _number(",", ". '’_")}

_AMOUNT = r"\d+(?:[.,]\d{1,2}|\.\d+)?"
# "2 days, 01:00:00", "2d 01:00:00", "2.01:00:00", and Slurm's "2-01:00:00".
# Four digits before a hyphen are more likely a date.
_AFTER_DAYS = r"(?:\s*d(?:ays?)?,?\s*|\.|(?<!\d{4})[-+])"
DURATIONS = [
    _pattern(rf"(?:(?P<d>\d+){_AFTER_DAYS})?(?P<h>\d+):(?P<min>\d\d):(?P<s>\d\d(?:[.,]\d+)?)"),
    _pattern(r"(?P<min>\d+):(?P<s>\d\d[.,]\d+)"),
    _pattern(
        rf"p?(?=t?\d)(?:(?P<d>\d+)\s*d(?:ays?)?\s*)?t?(?:(?P<h>{_AMOUNT})\s*h(?:ours?|rs?)?\s*)?"
        rf"(?:(?P<min>{_AMOUNT})\s*m(?:inutes?|ins?)?\s*)?"
        rf"(?:(?P<s>{_AMOUNT})\s*s(?:econds?|ecs?)?)?"
    ),
]
TWO_FIELDS = _pattern(r"(?P<large>\d+):(?P<small>\d\d)")

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_MONTH = r"(?P<month_name>[^\W0-9_]{3,10})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
# The 09 of "Mar 14 09:00:07" is an hour, but the 24 of "14MAR24:09:00" is a year.
_YEAR = r"(?P<year>\d{4}|(?<![\s,])\d\d|\d\d(?!:)|\d\d(?=(?::\d\d){3}))"
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m\.?| uhr)?"
_FRACTION = r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?"
_CLOCK = rf"(?P<hour>\d{{1,3}}):(?P<minute>\d\d?)(?::(?P<second>\d\d?){_FRACTION})?{_HALF}"
_DATED_CLOCK = rf"(?P<hour>\d\d?)[:.h](?P<minute>\d\d?)(?:[:.](?P<second>\d\d?){_FRACTION})?{_HALF}"
_PACKED_CLOCK = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d){_FRACTION})?"
_ZONE = (
    r"\s*(?:(?:utc|gmt)?\s*(?P<sign>[-+−])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?"
    r"(?:\s*[\[(][a-z_/ ]+[\])]?|\s+[a-z]{3,5})?"
    r"|(?P<zone>z|utc|gmt|(?-i:[A-Z]{2,4}T|MSK|MES?Z|[A-Z][a-z]+(?:/[A-Z][\w-]+)+)))?"
)
_THEN = r"(?:\s*,\s*|\s+at\s+|\s+[-@]\s+|\s+|[t:_-])"
_PACKED_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.年]\s?(?P<month>\d\d?)[-/.月]\s?(?P<day>\d\d?)[.日]?",
    rf"(?P<one>\d\d?)(?P<mark>[-/.])\s?(?P<other>\d\d?)(?P=mark)\s?{_YEAR}",
    rf"{_DAY}\.?[-/ ]*{_MONTH}[-/ ,]*{_YEAR}",
    rf"{_DAY} de {_MONTH} del? {_YEAR}",
    rf"{_MONTH}[-/ ]*{_DAY}[-/ ,]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
    _PACKED_DATE,
)
STAMPS = [
    *(_pattern(rf"{_WEEKDAY}{date}(?:{_THEN}{_DATED_CLOCK}{_ZONE})?") for date in _DATES),
    _pattern(rf"{_PACKED_DATE}[t _-]?{_PACKED_CLOCK}{_ZONE}"),
    _pattern(rf"{_WEEKDAY}{_MONTH}\s+{_DAY}\s+{_CLOCK}{_ZONE}\s+(?P<year>\d{{4}})"),
    _pattern(_CLOCK + _ZONE),
    _pattern(r"(?P<hour>\d\d?)(?:\.(?P<minute>\d\d))?\s*(?P<half>[ap])\.?m\.?"),
    _pattern(r"(?P<hour>\d\d?) ?h ?(?P<minute>\d\d)"),
    _pattern(rf"{_DATES[0]}[t _](?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)"),
]
_PACKED = _pattern(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d[0-5]\d([0-5]\d)?)?")
# An export may write a date as a spreadsheet's count of days, or with a time of midnight.
DAY_NUMBER = _pattern(r"[345]\d{4}")
MIDNIGHT = _pattern(r"[ t](00?:00(:00(\.0+)?)?|12:00(:00)? am)$")
_A_DAY, _A_MONTH = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_YEARLESS = {
    codes: _pattern(codes.replace("%d", _A_DAY).replace("%m", _A_MONTH).replace("%b", _MONTH))
    for codes in ("%b %d", "%d %b", "%d-%b", "%b-%d", "%m/%d", "%d/%m", "%m-%d", "%d-%m")
} | {"%d.%m.": _pattern(rf"{_A_DAY}\.{_A_MONTH}\.")}
MOMENTS = ("stamp", "date", "clock")


@lru_cache(maxsize=256)
def month_number(name: str) -> int | None:
    start = plain(name).replace("mrz", "marz")
    months = {
        number
        for language in _MONTH_NAMES
        for number, month in enumerate(language.split(), start=1)
        if month.startswith(start)
    }
    return months.pop() if len(months) == 1 else None


def match_stamp(text: str) -> dict[str, slice] | None:
    """Where each field of a date or a time of day stands in `text`."""
    for pattern in STAMPS:
        if match := pattern.fullmatch(text):
            fields = {name: found for name, found in match.groupdict().items() if found}
            if "month_name" not in fields or month_number(fields["month_name"]):
                return {name: slice(*match.span(name)) for name in fields}
    return None


def yearless_format(cells: list[str]) -> str | None:
    """`strptime` codes that fit all these cells, if each is a day and a month."""

    def fits(pattern: re.Pattern[str], cell: str) -> bool:
        match = pattern.fullmatch(cell)
        return bool(match and all(map(month_number, match.groups())))

    fitting = (codes for codes, one in _YEARLESS.items() if all(fits(one, c) for c in cells))
    return next(fitting, None) if cells else None


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str | None:
    """A "stamp" (date and time), "date", "clock" or "number"; None for any other text."""
    text = " ".join(cell.strip(PADDING).split()).replace("µ", "μ")
    if len(text) > LONGEST or not any(map(str.isdigit, text)):
        return None
    if not _PACKED.fullmatch(text) and any(number.fullmatch(text) for number in NUMBER.values()):
        return "number"
    if fields := match_stamp(text):
        return "clock" if "year" not in fields else "stamp" if "hour" in fields else "date"
    return "number" if any(duration.fullmatch(text) for duration in DURATIONS) else None


def usual_kind(cells: list[str]) -> str | None:
    """The kind of most of the cells that have one."""
    kinds = [kind for kind in map(kind_of, cells) if kind]
    usual = max(kinds, key=kinds.count, default=None)
    # A spreadsheet shows midnight as a bare date.
    return "stamp" if usual == "date" and "stamp" in kinds else usual
