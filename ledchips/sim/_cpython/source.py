"""Compiles a program's files so that even a loop that never sleeps can be paced and stopped."""

from __future__ import annotations

import ast
from pathlib import Path
from types import CodeType

from ledchips.sim._errors import NotSimulated
from ledchips.sim._standins.host import Host
from ledchips.sim._warnings.dialects import foreign_names

LOOP_HOOK = "__ledchips_loop__"
MARK = "__ledchips_program__"  # a global of each module that is compiled here


def compiled_file(path: Path) -> NotSimulated:
    return NotSimulated(
        f"{path.name} is compiled for a board, and cannot run here: put its .py source in its"
        " place, or run on the real firmware with --firmware FILE.uf2"
    )


def compile_with_loop_hook(path: str) -> CodeType:
    """Compile a file with a call of the loop hook at the top of each loop's body."""
    source = Path(path).read_bytes()
    if path.endswith(".mpy"):
        raise compiled_file(Path(path))
    if source[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in source[:2]:
        raise NotSimulated(f"{path} is saved as UTF-16, which no board reads: save it as UTF-8")
    tree = ast.parse(source, path)
    for line in foreign_names(tree, Path(path).name):
        Host.current().warnings.add(line)
    for node in ast.walk(tree):
        if isinstance(node, (ast.While, ast.For, ast.AsyncFor)):
            call = ast.Expr(ast.Call(ast.Name(LOOP_HOOK, ast.Load()), [], []))
            node.body.insert(0, ast.copy_location(call, node.body[0]))
    return compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True)
