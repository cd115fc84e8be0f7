"""Making the nodes that only the printed book has."""

from docutils import nodes


class Environment(nodes.General, nodes.Element):
    """The environment `name` of queuebook.cls. The first child is its argument, a title."""


def environment(name: str, title: list[nodes.Node], *body: nodes.Node) -> Environment:
    return Environment("", nodes.inline("", "", *title), *body, name=name)


def words(text: str) -> list[nodes.Node]:
    return [nodes.Text(text)]


def latex(tex: str) -> nodes.raw:
    return nodes.raw("", tex, format="latex")
