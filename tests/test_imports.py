"""The package's modules import each other in one direction only."""

import ast
from graphlib import TopologicalSorter

from tests.tables import ROOT


def imports_of(path):
    """Imports within a function, and those made only for the type checker, count too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_the_only_circle_is_that_a_result_draws_itself():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "woe_core").rglob("*.py")
    }
    graph = {name: set(imports_of(path)) & set(paths) for name, path in paths.items()}
    graph["woe_core.display"].remove("woe_core.notebook.views")
    assert len(list(TopologicalSorter(graph).static_order())) == len(paths)
