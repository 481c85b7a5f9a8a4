"""Warnings of a file that uses the other runtime's names of ``time``. The bench has both."""

from __future__ import annotations

import ast
from collections.abc import Iterator

_MICROPYTHON_TIME = "sleep_ms sleep_us ticks_add ticks_cpu ticks_diff ticks_ms ticks_us"
_ONLY_ELSEWHERE = {
    # The module that shows the runtime: that runtime, the names that it lacks, and what it has.
    "board": ("CircuitPython", set(_MICROPYTHON_TIME.split()), "time.sleep and time.monotonic"),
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
    deciding = [module for module in _ONLY_ELSEWHERE if module in imported]
    if len(deciding) == 1:
        runtime, lacking, instead = _ONLY_ELSEWHERE[deciding[0]]
        for name in sorted(used & lacking):
            yield f"{file} imports {deciding[0]}, but {runtime} has no time.{name}: use {instead}."
