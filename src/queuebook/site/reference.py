"""The library reference, generated from docstrings and inserted in place of MARKER."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from sphinx.application import Sphinx

import queuebook
from queuebook import figures, models, simulation, traces
from queuebook.simulation import streams

MARKER = "% the library reference goes here"
# Results that the library returns; their constructors are not for readers.
_NOT_BUILT_BY_HAND = {"PoissonVerdict", "Run", "TandemRun"}
# Either "name   meaning" at the margin, or "name, other: meaning" indented once.
_ARGUMENT = re.compile(r"^(?: {4}(?=[\w, ]+: )|(?=\w+  ))(\w+(?:, \w+)*):? +", re.MULTILINE)


def insert_reference(_app: Sphinx, _name: str, source: list[str]) -> None:
    if MARKER in source[0]:
        source[0] = source[0].replace(MARKER, "\n\n".join(_reference()))


def _reference() -> Iterator[str]:
    simulator = [name for name in simulation.__all__ if name not in streams.__all__]
    sections = [
        ("Distributions", "qb", queuebook.distributions.__all__),
        ("Laws, Markovian models and networks", "qb", models.markovian.__all__),
        ("General service and arrivals", "qb", models.general.__all__),
        ("Priorities and sharing", "qb", models.disciplines.__all__),
        ("Arrival streams", "qb", streams.__all__),
        ("The simulator", "qb", simulator),
        ("Logs of real arrivals", "qb", traces.__all__),
        ("Errors", "qb", ["UnstableError"]),
        ("Figures", "fig", [name for name in figures.__all__ if not name.isupper()]),
    ]
    for title, prefix, names in sections:
        yield f"## {title}"
        for name in sorted(names, key=str.lower):
            yield from _entry(prefix, name, getattr(queuebook if prefix == "qb" else figures, name))


def _entry(prefix: str, name: str, thing: Any) -> Iterator[str]:
    yield f"(api-{name.lower().replace('_', '-')})=\n### {prefix}.{name}"
    is_error = inspect.isclass(thing) and issubclass(thing, BaseException)
    if not is_error and not inspect.isabstract(thing) and name not in _NOT_BUILT_BY_HAND:
        yield f"```{{code-block}} python\n:class: qb-signature\n\n{name}{_parameters(thing)}\n```"
    for paragraph in _paragraphs(thing):
        yield from _markdown(paragraph)
    if inspect.isclass(thing) and not is_error:
        yield from _members(thing)


def _paragraphs(thing: Any) -> list[str]:
    """The paragraphs of a docstring. An example always starts a new one, as in doctest."""
    paragraphs = []
    for block in (inspect.getdoc(thing) or "").split("\n\n"):
        paragraphs += re.split(r"^(?= *>>>)", block, maxsplit=1, flags=re.MULTILINE)
    return [paragraph for paragraph in paragraphs if paragraph]


def _is_example(paragraph: str) -> bool:
    return paragraph.lstrip().startswith(">>>")


def _example(paragraph: str) -> str:
    return f"```pycon\n{textwrap.dedent(paragraph)}\n```"


def _markdown(paragraph: str) -> Iterator[str]:
    """Arguments set out in columns become a list, which can wrap on a phone."""
    if _is_example(paragraph):
        yield _example(paragraph)
        return
    lead, *arguments = _ARGUMENT.split(paragraph)
    if lead:
        yield _prose(lead)
    items = [
        f"- `{names.replace(', ', '`, `')}`: {_prose(meaning)}"
        for names, meaning in zip(arguments[::2], arguments[1::2], strict=True)
    ]
    if items:
        yield "\n".join(items)


def _members(kind: type) -> Iterator[str]:
    """A member that comes from a public class is described there, and not again."""
    public = [base for base in kind.__mro__[1:] if base.__name__ in queuebook.__all__]
    lines = []
    for name, member in inspect.getmembers_static(kind):
        if name.startswith("_") or any(hasattr(base, name) for base in [*public, tuple]):
            continue
        function = member.func if isinstance(member, cached_property) else getattr(kind, name)
        called = inspect.isroutine(function) and not isinstance(member, cached_property)
        described = called or isinstance(member, property | cached_property)
        paragraphs = _paragraphs(function) if described else []
        summary = next((text for text in paragraphs if not _is_example(text)), "")
        written = f"`.{name}{_parameters(function) if called else ''}`"
        lines.append(f"- {written}: {_prose(summary)}" if summary else f"- {written}")
        lines += [textwrap.indent(_example(text), "  ") for text in paragraphs if _is_example(text)]
    if public:
        yield f"It has the members of {{ref}}`api-{public[0].__name__.lower()}`."
    if lines:
        yield "::::{dropdown} Members\n" + "\n".join(lines) + "\n::::"


def _parameters(function: Any) -> str:
    """The signature without type annotations, which would distract a student."""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    text = str(inspect.Signature(parameters))
    return re.sub(r"<function (\w+) at 0x\w+>", r"\1", text)


def _prose(text: str) -> str:
    """Escape Markdown's special characters outside `code`; add subscripts and chapter links."""
    pieces = " ".join(text.split()).split("`")
    for at in range(0, len(pieces), 2):
        escaped = re.sub(r"([\\*_<>\[\]{}$#|])", r"\\\1", pieces[at])
        lowered = re.sub(r"\b([^\W\d])\\_(q|i|X|S|max|FIFO)(?![a-z])", r"\1{sub}`\2`", escaped)
        pieces[at] = re.sub(r"Chapters? (\d+(?:(?:, | and | to )\d+)*)", _link_chapters, lowered)
    return "`".join(pieces)


def _link_chapters(mention: re.Match[str]) -> str:
    return re.sub(r"\d+", r"{chapter}`\g<0>`", mention[1])
