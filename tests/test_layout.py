"""Who may import whom. Imports inside functions count too."""

import ast
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import urcpsp
from urcpsp.methods.table import TABLE

ROOT = Path(urcpsp.__file__).parent.parent
PACKAGES = ("formulation", "heuristics", "validation", "urcpsp")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


IMPORTS = {module: set(imported_by(path)) for module, path in MODULES.items()}
# `solve` reaches each method through the table, by name.
IMPORTS["urcpsp.methods.solving"] |= {row.module().__name__ for row in TABLE.values()}


def top(module, levels=1):
    return ".".join(module.split(".")[:levels])


def importers_of(*libraries):
    return {module for module, used in IMPORTS.items() if {*map(top, used)} & {*libraries}}


def test_imports_point_one_way():
    for package in PACKAGES[:3]:
        used = {
            top(other) for module in IMPORTS if top(module) == package for other in IMPORTS[module]
        }
        assert used & set(PACKAGES) == {"formulation", package}


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: used & MODULES.keys() for module, used in IMPORTS.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_folders_import_each_other_in_a_circle():
    for depth, example in ((2, "urcpsp.methods"), (3, "formulation.branching.learning")):
        graph = defaultdict(set)
        for module, used in IMPORTS.items():
            others = {top(other, depth) for other in used & MODULES.keys()}
            graph[top(module, depth)] |= others - {top(module, depth)}
        assert example in TopologicalSorter(graph).static_order()


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in MODULES.values())
    assert [folder.name for folder, modules in sizes.items() if modules > 15] == []


def test_the_checker_takes_only_data_classes():
    used = {other for module in IMPORTS if top(module) == "validation" for other in IMPORTS[module]}
    allowed = {
        f"formulation.{name}"
        for name in ("errors", "frozen", "describing.html_display", "plan", "result")
    }
    assert {other for other in used if other.startswith("formulation.")} <= allowed


def test_each_heavy_library_has_one_home():
    assert {top(module, 2) for module in importers_of("numba", "llvmlite")} == {
        "formulation.compiled"
    }
    assert importers_of("highspy") == {"formulation.milp.solvers.highs"}
    assert {top(module, 2) for module in importers_of("pyomo")} == {"formulation.milp"}


def test_the_front_door_has_few_loose_modules():
    assert len(list((ROOT / "urcpsp").glob("[!_]*.py"))) <= 6
