"""Learns the wiring from a quick run on CPython, in a process and a copy of the drive of its own.

Nothing else about that run counts, so it stubs whatever it lacks, and passes for the Pico.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn, TextIO
from unittest import mock

from ledchips.sim import Bench
from ledchips.sim._firmware.folder import INSTALLED

_PATIENCE = 10  # real seconds
_MOST_STUBS = 20
_START = (
    f"import sys; sys.path.append(sys.argv[1]); del sys.path[0]; import {__name__} as r; r.main()"
)
_STUB = "from unittest.mock import MagicMock\n__getattr__ = MagicMock().__getattr__\n"
_FILE_EVENTS = ("os.mkdir", "os.remove", "os.rename", "os.rmdir", "os.truncate")
_OUTSIDE_EVENTS = ("os.exec", "os.posix_spawn", "os.system", "socket.", "subprocess.")


class Scene(NamedTuple):
    """What the program is run with."""

    script: str
    is_circuitpython: bool
    seconds: float
    time_of_day: str
    inputs: list[tuple[float, str | int, int, float | None]]  # (seconds, pin, presses, volts)


class Findings(NamedTuple):
    parts: dict[str, dict[str, float]]  # for each chip whose driver was made
    wires: dict[str, str | int]  # the pin that was handed over for each signal
    volts: dict[str, float]  # for a signal that a function of the program's sets
    refusals: list[str]


def rehearse(files: Mapping[str, bytes], scene: Scene) -> Findings:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            path = Path(folder, "drive", name)
            (path if name.endswith("/") else path.parent).mkdir(parents=True, exist_ok=True)
            if not name.endswith("/"):
                path.write_bytes(content)
        command = [sys.executable, "-c", _START, str(INSTALLED)]
        done = subprocess.run(
            command, cwd=folder, input=json.dumps(scene).encode(), capture_output=True
        )
    return Findings(*json.loads(done.stdout)) if done.stdout else Findings({}, {}, {}, [])


# In the other process


def _stay_on_the_drive(drive: str, event: str, args: tuple[Any, ...]) -> None:
    """The user asked for a run on a board, which could touch nothing of the computer's."""
    writes = event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR)
    paths = args[: 2 if event == "os.rename" else 1] if writes or event in _FILE_EVENTS else ()
    if event.startswith(_OUTSIDE_EVENTS) and event != "socket.__new__":  # asyncio needs a pair
        raise PermissionError(event)
    for path in paths:
        if not isinstance(path, int) and not os.path.abspath(os.fsdecode(path)).startswith(drive):
            raise PermissionError(path)


def _report(bench: Bench, output: TextIO) -> NoReturn:
    wiring, chips = bench._circuit.wiring, bench.chips.values()
    pins = {name: pin for name, pin in wiring.wires.items() if wiring.nets[name].chosen}
    findings = Findings(
        {name: p.chip.parts for name, p in bench._placement.placed.items() if p.has_driver},
        {name: pin.id for name, pin in pins.items() if pin.volts is None},
        {name: pin.volts for name, pin in pins.items() if pin.volts is not None},
        [line for line in bench._host.refusals if any(chip.name in line for chip in chips)],
    )
    print(json.dumps(findings), file=output, flush=True)
    os._exit(0)


def _perform(bench: Bench, scene: Scene) -> None:
    def handle(name: str | int, presses: int, volts: float | None) -> None:
        pin = bench._circuit.wiring.pin_to_drive(name)
        pin.presses = presses
        pin.apply(volts)

    def stand_in_for(lacking: str) -> mock.MagicMock:
        bench._host.refusals.append(lacking)
        return mock.MagicMock()

    bench.set_clock(datetime.fromisoformat(scene.time_of_day))
    for seconds, name, presses, volts in scene.inputs:
        bench.at(seconds, partial(handle, name, presses, volts))
    with bench, mock.patch.object(bench._host, "refuse", stand_in_for):
        bench._cpython_runner()
        for module in ("machine", "microcontroller", "supervisor"):
            vars(__import__(module))["__getattr__"] = mock.MagicMock().__getattr__
        with mock.patch.dict(sys.modules, {"machine" if scene.is_circuitpython else "board": None}):
            bench.run(scene.script, scene.seconds)


def main() -> None:
    scene = Scene(*json.load(sys.stdin))
    output = open(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.chdir("drive")
    sys.addaudithook(partial(_stay_on_the_drive, os.getcwd()))
    name = "circuitpython" if scene.is_circuitpython else "micropython"
    sys.platform = "RP2040" if scene.is_circuitpython else "rp2"
    sys.implementation = SimpleNamespace(**{**vars(sys.implementation), "name": name})  # type: ignore[assignment]
    bench = Bench()
    threading.Timer(_PATIENCE, lambda: _report(bench, output)).start()
    with suppress(BaseException):  # the board will say what is wrong with the program
        for _ in range(_MOST_STUBS):
            try:
                _perform(bench := Bench(), scene)
                break
            except ModuleNotFoundError as missing:
                stub = Path(*str(missing.name).split("."), "__init__.py")
                stub.parent.mkdir(exist_ok=True)
                with stub.open("x") as file:  # unless a stub has not helped
                    file.write(_STUB)
    _report(bench, output)
