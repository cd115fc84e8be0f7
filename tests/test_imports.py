"""Imports run one way, and the package is light until it is used."""

import ast
import graphlib
import importlib.util
import subprocess
import sys

import pytest

from queuebook.site.contents import PACKAGE

ABOVE = {"traces", "figures", "course", "site", "cli"}
FORBIDDEN = {
    "distributions": {"models", "simulation"} | ABOVE,
    "models": {"simulation"} | ABOVE,
    "simulation": {"models"} | ABOVE,
    "traces": ABOVE - {"traces"},
    "figures": ABOVE - {"figures"},
}


def module_name(source):
    return ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = {module_name(source): source for source in PACKAGE.rglob("*.py")}


def imported_modules(source):
    """Imports inside functions and under TYPE_CHECKING count too."""
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            package = module_name(source.with_name("__init__.py"))
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if module in MODULES:
                    name = f"{module}.{alias.name}"
                    yield name if name in MODULES else module


@pytest.mark.parametrize("part", FORBIDDEN)
def test_imports_run_one_way(part):
    sources = (PACKAGE / part).rglob("*.py")
    used = {f"{name}.".split(".")[1] for source in sources for name in imported_modules(source)}
    assert "validation" in used
    assert used & FORBIDDEN[part] == set()


def test_no_imports_run_in_a_circle():
    imports = {name: set(imported_modules(source)) for name, source in MODULES.items()}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # a circle raises CycleError
    assert order.index("queuebook.validation") < order.index("queuebook")


def test_importing_loads_nothing_heavy():
    code = "import sys, queuebook; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "queuebook.simulation" in loaded
    assert loaded & {"numba", "matplotlib", "nbgrader", "pandas", "scipy.stats"} == set()
