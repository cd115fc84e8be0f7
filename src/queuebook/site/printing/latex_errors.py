"""Finding errors, and warnings that mean a faulty page, in LaTeX's log."""

import re
from collections.abc import Iterator, Sequence

# In points. A reader does not notice a box that enters the margin by less than this.
MAX_OVERHANG = 3.0

_FILE = re.compile(r"queuebook file: (.+)")
_OVERFULL = re.compile(r"Overfull \\[hv]box \(([\d.]+)pt too (wide|high)\)")
_FAULT = re.compile(
    r"Missing character: .*"
    r"|(?:Hyper r|R)eference `.*' on page .* undefined.*"
    r"|Label `.*' multiply defined"
    r"|Float too large.*"
)
_ERROR = re.compile(r"^(?:! |\S+\.(?:tex|cls|sty|ind|toc|aux):\d+: )(.*)")


def faults(log: str, source: str) -> list[str]:
    """Each missing character, undefined reference and box that sticks out, with its place."""
    lines, found = source.split("\n"), []
    for file, entry in _entries(log):
        if fault := _FAULT.search(entry):
            found.append(f"{file}: {fault[0]}")
        elif (box := _OVERFULL.match(entry)) and float(box[1]) > MAX_OVERHANG:
            found.append(f"{file}: {float(box[1]):.0f} pt too {box[2]}{_quote(entry, lines)}")
    return list(dict.fromkeys(found))


def first_error(log: str) -> str:
    """The error that stopped LaTeX, with the lines that show where."""
    entries = list(_entries(log))
    for at, (file, entry) in enumerate(entries):
        if error := _ERROR.match(entry):
            after = "\n".join(line for _, line in entries[at + 1 : at + 16])
            context = re.match(r".*?^l\.\d+[^\n]*\n?[^\n]*", after, flags=re.DOTALL | re.MULTILINE)
            return f"{file}: {error[1]}\n{context[0] if context else ''}".rstrip()
    return "\n".join(log.splitlines()[-10:])


def _entries(log: str) -> Iterator[tuple[str, str]]:
    file = "before the first page"
    for entry in log.splitlines():
        if marker := _FILE.match(entry):
            file = marker[1]
        yield file, entry


def _quote(entry: str, lines: Sequence[str]) -> str:
    """LaTeX names the last line of a formula or a table, so quote those just before it."""
    place = re.search(r"at lines? (?:(\d+)--)?(\d+)", entry)
    if place is None:
        return ""
    last = int(place[2])
    first = int(place[1] or last)
    if first == last and not lines[last - 1].startswith(r"\qbline"):
        first = max(1, last - 3)
    return f", at line {last} of the LaTeX: {' '.join(lines[first - 1 : last]).strip():.200}"
