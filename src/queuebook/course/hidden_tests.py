"""What a master's keys and hidden tests declare and depend on, found without running the lab."""

import ast
import builtins

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbgrader import utils

from queuebook.course.checker import Checker

Import = ast.Import | ast.ImportFrom


def imports_for_tests(master: NotebookNode) -> str:
    """The imports that keys and hidden tests can count on: those outside answers and tests."""
    return "\n".join(
        ast.unparse(statement)
        for cell in master.cells
        if not utils.is_solution(cell) and not utils.is_grade(cell)
        for statement in _parsed(cell).body
        if isinstance(statement, Import)
    )


def other_than_imports(cell: NotebookNode) -> list[str]:
    return [ast.unparse(line) for line in _parsed(cell).body if not isinstance(line, Import)]


def declared_keys(master: NotebookNode) -> Checker:
    """Run only the master's imports and `check.expect` lines, so that a release is quick."""
    checker = Checker()
    namespace: dict[str, object] = {"check": checker}
    lines = [line for cell in master.cells for line in other_than_imports(cell)]
    keys = [line for line in lines if line.startswith("check.expect(")]
    for code in [imports_for_tests(master), *keys]:
        try:
            exec(code, namespace)
        except NameError as error:
            raise ValueError(f"a key may use only literals and imports: {error}") from None
        except (ValueError, TypeError, ImportError) as error:
            raise ValueError(f"{error}, in {code:.60}") from None
    if len(checker._declared) < len(keys):
        raise ValueError("two keys have the same label")
    return checker


def require_fair_tests(master: NotebookNode, students_copy: NotebookNode) -> None:
    """Refuse a test that uses a name defined only in a solution: every student would fail it."""
    known = {*dir(builtins), "get_ipython", *_bound(ast.parse(imports_for_tests(master)))}
    for cell in students_copy.cells:
        known |= _bound(_parsed(cell))
    for cell in master.cells:
        if utils.is_grade(cell) and not utils.is_solution(cell):
            test = _parsed(cell)
            used = {node.id for node in ast.walk(test) if isinstance(node, ast.Name)}
            parameters = {node.arg for node in ast.walk(test) if isinstance(node, ast.arg)}
            if unknown := used - known - parameters - _bound(test):
                raise ValueError(
                    f"the tests of {cell.metadata.nbgrader.grade_id} use "
                    f"{', '.join(sorted(unknown))}, which the student's notebook does not define"
                )


def _parsed(cell: NotebookNode) -> ast.Module:
    source = cell.source if cell.cell_type == "code" else ""
    try:
        return ast.parse(TransformerManager().transform_cell(source))
    except SyntaxError as error:
        raise ValueError(f"{error.msg}, in the cell {source!r:.80}") from None


def _bound(tree: ast.AST) -> set[str]:
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
    return names
