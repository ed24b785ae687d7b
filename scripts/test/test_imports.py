"""No module, and no folder of modules, imports itself by way of others."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

SOURCES = {
    ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for package in (Path(__file__).parents[2] / "src").glob("*/tspf*")
    for file in package.rglob("*.py")
}


def imported_by(file):
    """Imports inside functions count too."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                yield name if name in SOURCES or alias.name == "_kernel" else node.module


def folder(module):
    """A package's subfolder, or the module itself if it lies at the package's top."""
    return ".".join(module.split(".")[:2])


@pytest.mark.parametrize("unit", [str, folder], ids=["modules", "folders"])
def test_imports_have_no_circle(unit):
    graph = TopologicalSorter()
    for module, file in SOURCES.items():
        others = {unit(name) for name in imported_by(file) if name in SOURCES}
        graph.add(unit(module), *others - {unit(module)})
    order = list(graph.static_order())  # raises CycleError, which names the circle
    assert set(order) == set(map(unit, SOURCES))
