"""The bench's ``time`` has both runtimes' names. Finds a file that uses the other runtime's."""

from __future__ import annotations

import ast
import time
from collections.abc import Iterator

from ledchips.sim._standins.micropython import ADDITIONS

_ONLY_ELSEWHERE = {
    # The module that tells the runtime: that runtime, the names that it lacks, and what it has.
    "board": ("CircuitPython", set(ADDITIONS[time]), "time.sleep and time.monotonic"),
    "machine": ("MicroPython", {"monotonic", "monotonic_ns"}, "time.ticks_ms and time.ticks_diff"),
}
_GUARDS = {"AttributeError", "ImportError", "getattr", "hasattr", "implementation"}


def foreign_names(tree: ast.AST, file: str) -> Iterator[str]:
    """Yield a warning for each, unless the file may be finding out what its board has."""
    imported: set[str | None] = set()
    used: set[str] = set()
    for node in ast.walk(tree):
        if getattr(node, "id", None) in _GUARDS or getattr(node, "attr", None) in _GUARDS:
            return
        if isinstance(node, ast.ExceptHandler) and node.type is None:
            return
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
            used.update(alias.name for alias in node.names if node.module in ("time", "utime"))
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("time", "utime"):
            used.add(node.attr)
    telling = [module for module in _ONLY_ELSEWHERE if module in imported]
    if len(telling) == 1:
        runtime, lacking, instead = _ONLY_ELSEWHERE[telling[0]]
        for name in sorted(used & lacking):
            yield f"{file} imports {telling[0]}, but {runtime} has no time.{name}: use {instead}."
