"""The book's MyST markup, rewritten as the plain Markdown that any Jupyter can show."""

import re
from pathlib import Path

from queuebook.site import contents
from queuebook.site.labels import Labels

_DIRECTIVE = re.compile(
    r"^(?P<fence>:{3,}|`{3,})\{(?P<name>[\w:-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
_ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")


def folded(summary: str, body: str) -> str:
    return f"<details>\n<summary>{summary}</summary>\n\n{body.strip()}\n\n</details>"


def plain_markdown(text: str, page: Path, labels: Labels) -> str:
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
    text = re.sub(
        r"\$\$ *\(([\w-]+)\)$",
        lambda match: f"\\tag{{{labels.target(match[1]).text.strip('()')}}}\n$$",
        text,
        flags=re.MULTILINE,
    )
    text = _ROLE.sub(lambda match: _role(match[1], match[2], page, labels), text)
    return _directives(text, labels).strip()


def _directives(text: str, labels: Labels) -> str:
    return _DIRECTIVE.sub(lambda match: _directive(match, labels), text)


def _directive(match: re.Match[str], labels: Labels) -> str:
    name, title = match["name"], match["title"].strip()
    body = _directives(match["body"], labels).strip()
    label = re.search(r":label: (\S+)", match["options"])
    if name == "dropdown":
        return folded(title, body)
    if name == "prf:proof":
        return f"*Proof.* {body} ∎"
    if name == "admonition":
        heading = title
    elif name == "exercise" or name.startswith("prf:"):
        if label is None:
            raise ValueError(f"the {name} {title!r} needs a :label: as its first option")
        heading = labels.target(label[1]).text + (f" ({title})" if title else "")
    else:
        raise ValueError(f"the directive {{{name}}} has no form in a plain notebook")
    # Not a block quote, because Jupyter would show its ">" signs inside displayed maths.
    style = "border-left: 4px solid #0072B2; padding-left: 1em; margin-bottom: 1em"
    return f'<div style="{style}">\n\n**{heading}**\n\n{body}\n\n</div>'


def _role(name: str, content: str, page: Path, labels: Labels) -> str:
    if name in ("cite:t", "cite:p"):
        sources = [labels.citation(key.strip()) for key in content.split(",")]
        if name == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in sources)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in sources) + ")"
    if name == "chapter":
        if int(content) not in labels.chapters:
            raise ValueError(f"there is no chapter {content}")
        return _link(f"Chapter {content}", labels.chapters[int(content)], page)
    if name in ("eq", "numref", "ref", "prf:ref"):
        worded = re.fullmatch(r"(.+?)\s*<([\w-]+)>", content, flags=re.DOTALL)
        target = labels.target(worded[2] if worded else content)
        return _link(worded[1] if worded else target.text, target.page, page)
    raise ValueError(f"the role {{{name}}} has no form in a plain notebook")


def _link(text: str, target: Path, page: Path) -> str:
    if target == page or not contents.is_notebook(target):
        return text
    return f"[{text}]({target.stem}.ipynb)"
