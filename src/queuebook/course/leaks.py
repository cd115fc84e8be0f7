"""Look for the masters' secrets in what is published: `python -m queuebook.course.leaks PATH...`.

The secrets are read from the masters here, not by the release code, so that a fault in the release
cannot hide itself. Text is compared word by word, so highlighting and wrapping do not matter.
"""

import argparse
import html
import json
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from queuebook.course.masters import SOLUTION_TAG, find_masters

# A chapter may share an idiom or a phrase with a solution, but not this many words in a row.
RUN = 12
# A whole solution, or a whole line of a hidden test, is a leak from this length.
SHORT_RUN = 5

REGION = re.compile(
    r"(?ms)^[^\n]*BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)[^\n]*\n(.*?)^[^\n]*END \1[^\n]*"
)
BINARY = {".png", ".jpg", ".jpeg", ".gif", ".ico", ".woff", ".woff2", ".ttf", ".eot", ".mo"}

Words = tuple[str, ...]


@dataclass(frozen=True)
class Leak:
    file: str
    master: str
    words: str

    def __str__(self) -> str:
        return f"{self.file} holds, from {self.master}: {self.words}"


@dataclass(frozen=True)
class _Secrets:
    master: Path
    runs: set[Words]
    # Words that only the secret parts use, for a search index, which keeps no word order.
    vocabulary: set[str]


def find_leaks(*paths: Path, solutions: Path | None = None) -> list[Leak]:
    """The first leak of each master in each file. A path is a file, a folder, a zip or a wheel."""
    masters = [_secrets(master) for master in find_masters(solutions)]
    openings: dict[Words, list[tuple[Words, str]]] = {}
    for secrets in masters:
        for run in secrets.runs:
            openings.setdefault(run[:3], []).append((run, secrets.master.name))

    leaks = []
    for path in paths:
        searched = 0
        for name, content in _files(Path(path)):
            searched += 1
            text = content.decode(errors="replace")
            found: dict[str, str] = {}
            for words in map(_words, _readings(name, text)):
                for start, opening in enumerate(zip(words, words[1:], words[2:], strict=False)):
                    for run, master in openings.get(opening, ()):
                        if words[start : start + len(run)] == run:
                            found.setdefault(master, " ".join(run))
            if name.endswith("searchindex.js"):
                found |= _indexed_secrets(text, masters)
            leaks += [Leak(name, master, words) for master, words in found.items()]
        if not searched:
            raise ValueError(f"there are no files to search in {path}")
    return leaks


def _words(text: str) -> Words:
    return tuple(re.findall(r"\d+\.\d+|\w+", text.lower()))


def _runs(words: Words, length: int) -> set[Words]:
    return {words[start : start + length] for start in range(len(words) - length + 1)}


def _secrets(master: Path) -> _Secrets:
    public: list[str] = []
    secret: list[str] = []
    test_lines: list[str] = []
    for cell in json.loads(master.read_bytes())["cells"]:
        source, metadata = "".join(cell["source"]), cell["metadata"]
        regions = REGION.findall(source)
        is_answer = metadata.get("nbgrader", {}).get("solution")
        if SOLUTION_TAG in metadata.get("tags", []) or (is_answer and not regions):
            secret.append(source)
            continue
        public.append(REGION.sub("", source))
        for kind, text in regions:
            secret.append(text)
            test_lines += text.splitlines() if kind == "HIDDEN TESTS" else []

    runs = {run for text in secret for run in _runs(_words(text), RUN)}
    # Keep only lines with a call. Advice and bare numbers could appear anywhere by chance.
    test_lines = [line for line in test_lines if "(" in line and not line.lstrip().startswith('"')]
    runs |= {words for words in map(_words, secret + test_lines) if SHORT_RUN <= len(words) < RUN}
    public_text = " " + " ".join(_words("\n".join(public))) + " "
    runs = {run for run in runs if f" {' '.join(run)} " not in public_text}
    # The index holds stems, and a secret word may be the stem of a public one.
    vocabulary = {
        word
        for word in _words("\n".join(secret))
        if len(word) > 4 and not word[0].isdigit() and f" {word[:-1]}" not in public_text
    }
    return _Secrets(master, runs, vocabulary)


def _files(path: Path) -> Iterator[tuple[str, bytes]]:
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.suffix in (".zip", ".whl"):
            with zipfile.ZipFile(file) as archive:
                for name in archive.namelist():
                    if Path(name).suffix not in BINARY:
                        yield f"{file}/{name}", archive.read(name)
        elif not file.is_dir() and file.suffix not in BINARY:
            yield str(file), file.read_bytes()


def _readings(name: str, text: str) -> Iterable[str]:
    if name.endswith((".html", ".svg")):
        # What a browser shows, and then what only the page's source does.
        yield html.unescape(re.sub(r"<[^<>]*>", "", text))
        yield "\n".join(re.findall(r"(?s)<!--(.*?)-->", text))
    else:
        yield text
    if name.endswith((".ipynb", ".json", ".js")):
        unescaped = re.sub(r"\\u([0-9a-f]{4})", lambda code: chr(int(code[1], 16)), text)
        yield re.sub(r"\\(.)", lambda escape: " " if escape[1] in "nt" else escape[1], unescaped)


def _indexed_secrets(text: str, masters: list[_Secrets]) -> dict[str, str]:
    """Secret words that Sphinx's search index lists for a lab's own page."""
    index: dict[str, Any] = json.loads(text[text.index("(") + 1 : text.rindex(")")])
    pages_with = {
        word: set(pages) if isinstance(pages, list) else {pages}
        for word, pages in index["terms"].items()
    }
    found = {}
    for secrets in masters:
        pages = {
            number
            for number, page in enumerate(index["docnames"])
            if page.rpartition("/")[2] == secrets.master.stem
        }
        listed = sorted(word for word in secrets.vocabulary if pages & pages_with.get(word, set()))
        if listed:
            found[secrets.master.name] = " ".join(listed[:RUN])
    return found


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m queuebook.course.leaks",
        description="Look for solutions and hidden tests in files, folders, zips and wheels.",
    )
    parser.add_argument("paths", metavar="PATH", type=Path, nargs="+")
    parser.add_argument("--solutions", type=Path, help="a folder of masters, or one master")
    args = parser.parse_args(arguments)
    try:
        leaks = find_leaks(*args.paths, solutions=args.solutions)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print("\n".join(map(str, leaks)) or "No solution or hidden test found.")
    return 1 if leaks else 0


if __name__ == "__main__":
    sys.exit(main())
