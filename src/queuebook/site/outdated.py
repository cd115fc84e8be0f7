"""Sphinx rewrites only edited pages. These functions find other pages that an edit affects."""

import hashlib
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from queuebook.site.labels import Labels


def pages_with_changed_references(app: Sphinx, env: Any) -> list[str]:
    """The pages that refer to a label which was removed, or has a new number, title or page."""
    before = getattr(env, "qb_targets", {})
    env.qb_targets = now = Labels(Path(app.srcdir)).targets
    changed = {label for label, target in before.items() if now.get(label) != target}
    if not changed:
        return []
    texts = {name: Path(env.doc2path(name)).read_text(encoding="utf-8") for name in env.found_docs}
    return [name for name, text in texts.items() if changed & set(re.findall(r"[\w-]+", text))]


def pages_with_changed_assets(app: Sphinx, env: Any) -> list[str]:
    """Every page, if a style sheet or script has changed: each page holds their checksums."""
    files = sorted(file for file in Path(app.srcdir).glob("_static/**/*") if file.is_file())
    before = getattr(env, "qb_static", None)
    env.qb_static = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    return [] if env.qb_static == before else list(env.found_docs)
