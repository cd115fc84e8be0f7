"""A book of a page or two, built by the real commands."""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.site.pages import ROOT

QUEUEBOOK = [sys.executable, "-m", "queuebook"]
JUPYTER_BOOK = [Path(sys.executable).with_name("jupyter-book")]

HEAD = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# A chapter

"""
EXPLORER = """```{code-cell} ipython3
import matplotlib.pyplot as plt
from queuebook import figures as fig

@fig.explore("One point, higher under more load.", load=fig.Slider("Load", [0.5, 1]))
def draw(load):
    plt.plot(1 / (LIMIT - load), "o")
```
"""


def write_chapter(folder, body, name="05_small"):
    (folder / "book" / "part").mkdir(parents=True, exist_ok=True)
    (folder / "book" / "part" / f"{name}.md").write_text(HEAD + body)


def read_chapter(folder, name="05_small"):
    return (folder / "_build/html/book/part" / f"{name}.html").read_text(encoding="utf-8")


def build(folder, program=QUEUEBOOK):
    if not (folder / "_toc.yml").exists():
        for name in ("_static", "_templates"):
            shutil.copytree(ROOT / name, folder / name)
        for name in ("_config.yml", "book/references.bib"):
            shutil.copy(ROOT / name, folder / name)
        parts = [part for part in ("book/part", "labs") if (folder / part).exists()]
        globs = "".join(f"- glob: {part}/*\n" for part in parts)
        (folder / "_toc.yml").write_text(f"format: jb-book\nroot: book/preface\nchapters:\n{globs}")
        (folder / "book" / "preface.md").write_text("# Preface\n")
    return subprocess.run(
        [*program, "build", "."], cwd=folder, capture_output=True, text=True, check=False
    )
