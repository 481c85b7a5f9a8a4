"""No package has a CircuitPython interpreter, so this gives CPython its smallest boards' limits."""

import ast
import struct
import time
from types import SimpleNamespace

from support import ROOT


def narrow(value):
    """Cut a float to 30 bits, and refuse an int that needs long ints."""
    if type(value) is float:
        (bits,) = struct.unpack("<I", struct.pack("<f", value))
        return struct.unpack("<f", struct.pack("<I", bits & ~3))[0]
    if type(value) is int and not -(2**30) <= value < 2**30:
        raise OverflowError("small int overflow")
    return value


class _Narrowing(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("__narrow__", ast.Load()), [self.generic_visit(node)], [])

    def visit_Constant(self, node):
        return ast.Constant(narrow(node.value)) if type(node.value) is float else node

    def visit_AugAssign(self, node):
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(target, node.op, node.value)))


def run(path, bench, **modules):
    """Run a file and the core with narrow numbers and a board's clocks, and return its names."""
    modules = {
        "time": SimpleNamespace(
            sleep=lambda seconds: time.sleep(int(seconds * 1000 + 0.5) / 1000),
            monotonic=lambda: narrow(time.monotonic()),
        ),
        "supervisor": SimpleNamespace(ticks_ms=lambda: int(bench.now * 1000 - 500) % 2**29),
        "microcontroller": SimpleNamespace(delay_us=lambda delay: time.sleep(delay / 1e6)),
        **modules,
    }

    def load(name, *args):
        if name.startswith("ledchips_core.") and name not in modules:
            modules[name] = execute(ROOT / f"{name.replace('.', '/')}.py")
        return modules.get(name) or __import__(name, *args)

    def execute(path):
        tree = ast.fix_missing_locations(_Narrowing().visit(ast.parse(path.read_text("utf-8"))))
        names = {"__narrow__": narrow, "__builtins__": {**__builtins__, "__import__": load}}
        exec(compile(tree, str(path), "exec"), names)
        return SimpleNamespace(**names)

    return execute(path)
