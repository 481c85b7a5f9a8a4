"""The files that go onto a board, by their names there."""

from __future__ import annotations

import importlib.util
import json
import subprocess
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from support import ROOT

Files = dict[str, bytes]


def module_of(name: str) -> str:
    """Return the name by which a file is imported."""
    return name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _listed(read: Callable[[str], bytes]) -> Files:
    return {name: read(source) for name, source in json.loads(read("package.json"))["urls"]}


def in_folder(folder: Path = ROOT) -> Files:
    """Return the board files that the folder's package.json lists."""
    return _listed(lambda name: (folder / name).read_bytes())


def at_revision(revision: str) -> Files:
    """Return the board files of a git revision, by its own package.json."""

    def read(name: str) -> bytes:
        shown = subprocess.run(["git", "show", f"{revision}:{name}"], cwd=ROOT, capture_output=True)
        if shown.returncode:
            raise FileNotFoundError(f"git has no {name} at {revision}")
        return shown.stdout

    return _listed(read)


def installed(*modules: str) -> Files:
    """Return modules of this Python's environment."""
    files = {}
    for module in modules:
        spec = importlib.util.find_spec(module)
        assert spec and spec.origin, f"{module} is not installed"
        package = "/__init__" if spec.submodule_search_locations else ""
        files[f"{module.replace('.', '/')}{package}.py"] = Path(spec.origin).read_bytes()
    return files


def circuitpython_asyncio() -> Files:
    """Return the asyncio library. Importing it here would give CPython's own."""
    paths = metadata.files("adafruit-circuitpython-asyncio") or []
    files = {path.as_posix(): path.read_binary() for path in paths if path.match("asyncio/*.py")}
    return files | installed("adafruit_ticks")


def compile_mpy(source: Path, target: Path, compiler: str | None = None) -> int:
    """Compile with the default options, and return the size in bytes.

    `compiler` is the path of an mpy-cross to use instead of MicroPython's.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    if not compiler:
        import mpy_cross

        mpy_cross.fix_perms()
        compiler = mpy_cross.mpy_cross
    subprocess.run([compiler, "-s", source.name, "-o", str(target), str(source)], check=True)
    return target.stat().st_size
