"""``ledchips simulate``: its options. The simulator is imported only when it is needed."""

from __future__ import annotations

import itertools
from argparse import ArgumentTypeError, Namespace
from typing import Any

from ledchips.cli._values import quantity

_read_seconds = quantity("s")
_read_volts = quantity("V")


def _wiring_help() -> str:
    from ledchips.sim import Bench

    lines = [
        "Each chip is wired to the pins that the script gives its driver, with the",
        "script's resistors. A script that uses only these pins (by board name or",
        "machine.Pin number), each in its role, has these default wires too:",
    ]
    for chip, wires in itertools.groupby(Bench.default_wires(), lambda wire: wire[0]):
        pins = [f"{signal:<4} {name:<3} ({number})" for _, signal, name, number in wires]
        for start in range(0, len(pins), 4):
            row = "  ".join(pin.ljust(13) for pin in pins[start : start + 4])
            lines.append(f"  {'' if start else chip:<9}{row}".rstrip())
    return "\n".join(lines)


def _when(text: str) -> float:
    seconds = _read_seconds(text or "0")
    if seconds < 0:
        raise ArgumentTypeError("the time after @ must be 0 or more seconds")
    return seconds


def _timed(text: str) -> tuple[str, float]:
    what, _, when = text.partition("@")
    return what.strip().lower(), _when(when)


def _ambient(text: str) -> tuple[int, float]:
    zone, seconds = _timed(text)
    if zone not in list("01234567"):
        raise ArgumentTypeError(f"a zone is 0 (dark) to 7 (bright), not {zone!r}")
    return int(zone), seconds


def _press(text: str) -> tuple[str, float, float]:
    pin, _, times = text.partition("@")
    when, _, held = times.partition(":")
    if not pin.strip() or not when.strip():
        raise ArgumentTypeError(f"write a pin and a time, such as GP15@2 or GP15@2:1, not {text!r}")
    seconds = _read_seconds(held or "0.1")
    if seconds <= 0:
        raise ArgumentTypeError("the time after : is how long it is held, and must be above 0")
    return pin.strip(), seconds, _when(when)


def _input(text: str) -> tuple[str, bool | float, float]:
    pin, _, rest = text.partition("=")
    level, _, when = rest.partition("@")
    if not pin.strip() or not level.strip():
        raise ArgumentTypeError(f"write GP15=high, GP15=low or A0=1.5@2 (volts), not {text!r}")
    if level.strip().lower() in ("high", "low"):
        return pin.strip(), level.strip().lower() == "high", _when(when)
    volts = float(_read_volts(level))
    if not 0 <= volts <= 3.3:
        raise ArgumentTypeError(f"a level is high, low or 0 to 3.3 volts, not {level.strip()}")
    return pin.strip(), volts, _when(when)


def _wire(text: str) -> tuple[str, str | None]:
    signal, _, pin = (part.strip() for part in text.partition("="))
    if not signal or not pin:
        raise ArgumentTypeError(f"write FLT=GP7 or W5626_EN=none, not {text!r}")
    return signal, None if pin.lower() == "none" else pin


def _duration(text: str) -> float:
    seconds = _read_seconds(text)
    if not 0.001 <= seconds <= 1e6:
        raise ArgumentTypeError(f"must be 0.001 to 1000000, not {text}")
    return seconds


_REPEATABLE = (
    ("--press", _press, "PIN@SECONDS[:HELD]", "press a button, for 0.1 s unless HELD is given"),
    ("--input", _input, "PIN=high|low|VOLTS[@SECONDS]", "set a switch, or turn a knob"),
    ("--wire", _wire, "SIGNAL=PIN|none", "wire a signal yourself, such as FLT=GP7"),
    ("--ambient", _ambient, "ZONE[@SECONDS]", "the NJU6051's sensor, 0 to 7 (default: 4)"),
    ("--fault", _timed, "CHIP:NAME@SECONDS", "such as njw4605:led2_open@3"),
)


def _run(args: Namespace) -> int:
    from ledchips.cli._simulation import simulate

    return simulate(args)


def add_command(commands: Any) -> None:
    command = commands.add_parser(
        "simulate",
        help="run a board script on simulated chips, and draw the light",
        description="Run an unchanged CircuitPython or MicroPython script on simulated chips, and\n"
        "draw the light. Exits 1 if the script raises, breaks a datasheet's rule or\n"
        "needs what is not simulated. The last five options may be repeated.",
        epilog=_wiring_help,
    )
    command.set_defaults(run=_run)
    add = command.add_argument
    add("script", metavar="SCRIPT", help="a Python file")
    add("--seconds", type=_duration, default=10, metavar="N", help="virtual time (default: 10)")
    add("--clock", metavar="TIME", help="the time of day: 21:59 or '2027-03-01 06:30'")
    add("--firmware", metavar="FILE", help="run on this .uf2 image for a Pico, and not on CPython")
    add("--vcd", metavar="FILE", help="record the wires as a logic analyser would")
    for flag, read, value, text in _REPEATABLE:
        add(flag, type=read, action="append", default=[], metavar=value, help=text)
