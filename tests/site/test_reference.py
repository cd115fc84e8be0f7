import inspect
import re

import pytest

import queuebook as qb
from queuebook.site import reference


@pytest.mark.parametrize(
    ("function", "explained_elsewhere"),
    [(qb.read_trace, {"path"}), (qb.simulate, {"customers", "seed"})],
)
def test_arguments_are_listed_one_to_an_item(function, explained_elsewhere):
    source = [reference.MARKER]
    reference.insert_reference(None, "reference", source)
    entry = source[0].split(f"### qb.{function.__name__}\n")[1].split("###")[0]
    items = re.findall(r"^- (`.*?`: .*)", entry, flags=re.MULTILINE)
    named = set(re.findall(r"`(\w+)`", " ".join(items)))
    assert set(inspect.signature(function).parameters) - named == explained_elsewhere


class Described:
    """A class whose *example* follows its prose.
    >>> [x * 2 for x in range(2)]
    [0, 2]
    """

    def half(self):
        """One half.

        >>> Described().half()
        0.5
        """


def test_examples_become_code_blocks_word_for_word(monkeypatch):
    monkeypatch.setattr(qb, "UnstableError", Described)
    source = [reference.MARKER]
    reference.insert_reference(None, "reference", source)
    assert "its prose.\n\n```pycon\n>>> [x * 2 for x in range(2)]\n[0, 2]\n```\n" in source[0]
    assert "One half.\n  ```pycon\n  >>> Described().half()\n  0.5\n  ```\n" in source[0]
