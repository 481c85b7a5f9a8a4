"""Turns an import that failed into one line that says what to do."""

from __future__ import annotations

import dis
import re
from pathlib import Path

from ledchips.sim._cpython.imports import Imports
from ledchips.sim._cpython.source import compiled_file
from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement import CORE
from ledchips.sim._standins.modules import TRY_FIRMWARE, not_simulated


class MissingModule(NotSimulated, ModuleNotFoundError):
    pass


class MissingImport(NotSimulated, ImportError):
    pass


def explain(error: ImportError, imports: Imports) -> NotSimulated | None:
    """Return None if the fault is the program's own."""
    if isinstance(error, ModuleNotFoundError):
        return MissingModule(_advice(_wanted(error), imports), name=error.name)
    member = re.match(r"cannot import name '(\w+)'", str(error))
    if member and error.name in imports.stand_ins:
        return MissingImport(not_simulated(f"{error.name}.{member[1]}"), name=error.name)
    return None


def _wanted(error: ModuleNotFoundError) -> str:
    """Return the whole name in the statement. Of ``import RPi.GPIO``, the error has only RPi."""
    name = error.name or ""
    steps = error.__traceback__
    while steps:
        for step in dis.get_instructions(steps.tb_frame.f_code):
            if step.offset == steps.tb_lasti and step.opname == "IMPORT_NAME":
                if step.argval.startswith(f"{error.name}."):
                    name = step.argval
        steps = steps.tb_next
    return name


def _advice(name: str, imports: Imports) -> str:
    parts = name.split(".")
    if parts[0] in imports.stand_ins:
        return not_simulated(name)
    for folder in map(Path, imports.folders):
        path = folder.joinpath(*parts)
        for compiled in (*path.parent.glob(f"{path.name}.mpy"), *path.glob("*.mpy")):
            return str(compiled_file(compiled))
    if parts[0] == CORE:
        return f"the drivers need {name}: copy the whole {CORE} folder of their release into lib"
    for driver in set(name.lower().split(".")).intersection(imports.drivers):
        return f"there is no module {name}: the driver's is {driver}, in lower case"
    packages = ["/".join([*parts[:depth], "__init__.py"]) for depth in range(1, len(parts))]
    files = " and ".join([*packages, "/".join(parts) + ".py"])
    return (  # never pip: on PyPI, the name of a board's module may be a stranger's
        f"{name} is not simulated: put a stub {'package' if packages else 'module'}, {files},"
        " beside the script, and keep it off the board, where it would hide the real one. If it is"
        f" a library in plain Python, copy its .py source into lib. {TRY_FIRMWARE}"
    )
