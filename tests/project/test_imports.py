"""Each folder imports only from those below it."""

import ast

import pytest

from support import ROOT

# From the top down. The folders of one layer may not import each other.
SIMULATOR_LAYERS = [
    {"_bench"},
    {"_cpython", "_firmware"},
    {"_standins"},
    {"_warnings"},
    {"_placement"},
    {"_chips"},
    {"_circuit"},
    {"_errors"},
]
SIMULATOR = ROOT / "ledchips" / "sim"
OUR_OWN_TOOLS = ("tests", "pico", "benchmarks")


def imported_by(path):
    """Return the full name of everything that a file imports, also inside functions."""
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


@pytest.mark.parametrize("folder", [*OUR_OWN_TOOLS, "support"])
def test_the_tests_and_benchmarks_share_only_the_support_package(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    packages = {name.partition(".")[0] for path in paths for name in imported_by(path)}
    assert "support" in packages
    assert packages.intersection(OUR_OWN_TOOLS) <= {folder}


@pytest.mark.parametrize("part", sorted(path.stem for path in SIMULATOR.glob("_[a-z]*")))
def test_a_part_of_the_simulator_imports_only_from_those_below_it(part):
    (layer,) = (index for index, parts in enumerate(SIMULATOR_LAYERS) if part in parts)
    allowed = {part}.union(*SIMULATOR_LAYERS[layer + 1 :])
    for path in [*SIMULATOR.glob(f"{part}.py"), *SIMULATOR.glob(f"{part}/**/*.py")]:
        used = {name.split(".")[2] for name in imported_by(path) if name.startswith("ledchips.sim")}
        assert used <= allowed, path
