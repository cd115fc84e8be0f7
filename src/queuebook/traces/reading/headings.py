"""What a column's heading says: the column's role, and the unit of its numbers."""

import re
import unicodedata

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": SECOND, "min": MINUTE, "h": HOUR, "d": DAY}

UNIT_WORDS = {
    word: unit
    for unit, spellings in {
        "ns": "ns nsec nano nanos nanosecond nanoseconds",
        "us": "us μs usec usecs μsec micros microsecond microseconds",
        "ms": "ms msec msecs millis millisec millisecs millisecond milliseconds",
        "s": "s sec secs second seconds sek sekunden",
        "min": "m min mins minute minutes minuten",
        "h": "h hr hrs hour hours std stunden",
        "d": "d day days",
    }.items()
    for word in spellings.split()
}

# Names are compared without case, spaces, accents or units: "Arrival Time (s)" is "arrivaltime".
_WHEN = "(?:time|times|timestamp|ts|date|datetime|at|on|epoch)?"
_CHECK = "(?:check(?:ed)?|sign(?:ed)?|time)"
_LENGTH = "(?:time|times|duration|length)?"
ROLES = {
    "arrival": "(?:(?:time|date)of)?t?(?:arrivals?|arrived?|arr|enqueued?|queued|submit|submitted"
    f"|received|ankunft|ankunftszeit|arrivee|llegada|{_CHECK}in){_WHEN}",
    "time": "(?:event|request|call|log|order|unix|epoch|local)?"
    "(?:time|times|timestamps?|datetime|date|dateandtime|ts)"
    f"|t|when|epoch|unix|timeofday|overalltime|timecreated|(?:created|requested|logged|opened){_WHEN}"
    "|zeit|uhrzeit|zeitstempel|zeitpunkt|datum|heure|horodatage|fecha|hora",
    "gap": f"(?:gaps?|inter(?:arrivals?|event)|iat|intervals?|arrival(?:gap|interval)){_LENGTH}"
    "|delta(?:t|time)?|timebetween(?:arrivals)?|timesince(?:last|previous)(?:arrival)?",
    "service": "(?:services?|svc|processing|handle|handling|holding|talk|run|execution"
    "|consult|consultation|treatment)(?:time|times|duration|length|demand)|bedienzeit|bediendauer",
    "duration": "(?:call|job|task)?durations?|calllength|dauer|duree|duracion",
    # A column called "service" may hold the names of services.
    "service if numbers": "service|svc",
    "service_start": "(?:service|call|job)?(?:start|started|begin|began|answered)"
    f"(?:of)?(?:service)?{_WHEN}|beginn",
    "end": "(?:(?:time|date)of)?(?:service|call|job)?"
    "(?:end|ended|finish|finished|departures?|departed|completed|completion|stop|exit|done)"
    f"(?:of)?(?:service)?{_WHEN}|(?:{_CHECK}out|outtime){_WHEN}|ende",
}
# These words have a role only above dates or times of day.
ROLES_OF_MOMENTS = {
    "in": "arrival",
    "seen": "service_start",
    "called": "service_start",
    "out": "end",
}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_FILLERS = {"in", "utc", "gmt"}
DATE_WORDS = "date|datum|day|fecha|jour|yy"

_UNIT = rf"(?:{'|'.join(UNIT_WORDS)})\b"
_AMOUNT = r"[\d.,][\d.,/⁄^e −-]*(?:th|st|nd)?s?[ -]*(?:of an? |de )?"
_SCALED_UNITS = (
    # "(1/100 s)", "in 10 ms", "units of 0.1 s", but not "(1 s)"
    rf"(?:[(\[]|\bin|\bunits? of|\bunit[:=]) *[x×*]? *(?!1 *{_UNIT}){_AMOUNT}{_UNIT}",
    # "service 100ms"
    rf"\b(?:10+|1[/⁄]\d+|0[.,]\d+) ?{_UNIT}$",
    # "(s/100)", "(ms) x 10"
    rf"\b{_UNIT}[)\]]? *[(\[]? *[/*x×·] *\d",
    # "tenths of a second", "centièmes de s"
    r"\b(?:(?:ten|hundred|thousand|million)(?:th)?s|tenth|hundredth|half|quarters?|centi|deci"
    rf"|zehntel|hundertstel|\w+i[eè]mes?|[cd][eé]\w+imas)[ -]*(?:(?:of|de)(?: an?)? )?{_UNIT}",
)
_OTHER_UNITS = re.compile(
    r"(?:tick|cycle|frame|slot|sample|week|wk|month|year|yr|tenth|hundredth|thousandth)s?|jiffies"
    r"|[cdkp]s|(?:centi|deci|kilo|pico|[cdkp])(?:sec|second|min|minute)s?|(?:zehntel|hundertstel)\w*"
    r"|wochen|tagen?|jours|heures|horas|d[ií]as|minutos|millisekunden|millisecondes|milisegundos"
)


def plain(name: str) -> str:
    """The letters and digits of a name, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def role_of(name: str) -> str | None:
    # The "in" of "Check-in" and "Time in" is part of the name; that of "Time in minutes" is not.
    name = re.sub(rf"(?i)^({_CHECK})[-_ ]?in(?=[-_ ]?{_WHEN}\s*($|[(\[]))", "arrival", name)
    name = re.sub(r"(?i)^in[-_ ]time$", "arrival", name)
    words = [word for word in _words(_BRACKETS.sub(" ", name)) if word not in _FILLERS]
    if words in (["seconds"], ["second"], ["secs"], ["sec"]):
        return "time"
    stem = plain("".join(word for word in words if word not in UNIT_WORDS))
    # "arrival_day" and "start_hour" are parts of a date, not lengths of time.
    if words and words[-1] in ("day", "hour"):
        return None
    return next((role for role, names in ROLES.items() if re.fullmatch(names, stem)), None)


def unit_of(name: str) -> str | None:
    """The unit in "duration_ms", "Gap (min)" or "seconds since start"."""
    words = _words(name)
    if _has_scaled_unit(name):
        return None
    if words[-2:] in (["mm", "ss"], ["m", "ss"]) and not {"h", "hh"} & set(words):
        return "min"
    if words[-2:] in (["hh", "mm"], ["h", "mm"]):
        return "h"
    # Elsewhere than at the end, a short word is seldom a unit: "min_gap", "us_east_time".
    units = [word for word in words[:-1] if len(word) > 3 or word in ("ms", "sec")] + words[-1:]
    return next((UNIT_WORDS[word] for word in reversed(units) if word in UNIT_WORDS), None)


def _has_scaled_unit(name: str) -> bool:
    text = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    return any(re.search(pattern, text) for pattern in _SCALED_UNITS)


def has_unknown_unit(name: str) -> bool:
    """Whether the heading seems to state a unit that `unit_of` does not know."""
    inside = {word for text in _BRACKETS.findall(name) for word in _words(text)}
    named = any(map(_OTHER_UNITS.fullmatch, _words(name)[1:][-1:]))
    stated = named or _has_scaled_unit(name) or bool(inside - _FILLERS - {"unix", "epoch"})
    return stated and unit_of(name) is None
