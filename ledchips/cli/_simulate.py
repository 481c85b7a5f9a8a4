"""``ledchips simulate``: its options. The simulator is imported only when it is needed."""

from __future__ import annotations

import itertools
from argparse import ArgumentTypeError, Namespace
from typing import Any

from ledchips.cli._values import quantity

_read_seconds = quantity("s")
_read_volts = quantity("V")

_DESCRIPTION = """\
Run a CircuitPython or MicroPython script on simulated chips, and draw a chart
of the light. The script needs no changes, and an endless loop is stopped for
you. For example:

  ledchips simulate code.py --seconds 5 --press GP15@2

All times are simulated seconds since the script started. The exit status is 1
if the script raises an exception, breaks a rule in a chip's datasheet, or
uses something that the simulator does not have."""


def _wiring_help() -> str:
    from ledchips.sim import Bench

    lines = [
        "wiring:",
        "  You rarely need to describe the wiring: each chip is connected to the pins",
        "  that your script passes to its driver, with the resistor values it passes.",
        "",
        "  If the script uses only the pins below, and only for these signals, the",
        "  rest of them are connected too. Each pin has its name in the board module,",
        "  then its machine.Pin number in brackets.",
        "",
    ]
    for chip, wires in itertools.groupby(Bench.default_wires(), lambda wire: wire[0]):
        pins = [f"{signal:<4} {name:<3} ({number})" for _, signal, name, number in wires]
        for start in range(0, len(pins), 4):
            row = "  ".join(pin.ljust(13) for pin in pins[start : start + 4])
            lines.append(f"  {'' if start else chip:<9}{row}".rstrip())
    return "\n".join(lines)


def _start_time(text: str) -> float:
    seconds = _read_seconds(text or "0")
    if seconds < 0:
        raise ArgumentTypeError("the time after @ must be 0 or more seconds")
    return seconds


def _value_and_time(text: str) -> tuple[str, float]:
    what, _, when = text.partition("@")
    return what.strip().lower(), _start_time(when)


def _ambient(text: str) -> tuple[int, float]:
    zone, seconds = _value_and_time(text)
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
    return pin.strip(), seconds, _start_time(when)


def _input(text: str) -> tuple[str, bool | float, float]:
    pin, _, rest = text.partition("=")
    level, _, when = rest.partition("@")
    if not pin.strip() or not level.strip():
        raise ArgumentTypeError(f"write GP15=high, GP15=low or A0=1.5@2 (volts), not {text!r}")
    if level.strip().lower() in ("high", "low"):
        return pin.strip(), level.strip().lower() == "high", _start_time(when)
    volts = float(_read_volts(level))
    if not 0 <= volts <= 3.3:
        raise ArgumentTypeError(f"a level is high, low or 0 to 3.3 volts, not {level.strip()}")
    return pin.strip(), volts, _start_time(when)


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
    (
        "--press",
        _press,
        "PIN@SECONDS[:HELD]",
        "press a button: GP15@2 presses it at 2 s for 0.1 s, and GP15@2:3 holds it for 3 s",
    ),
    (
        "--input",
        _input,
        "PIN=high|low|VOLTS[@SECONDS]",
        "set an input pin, as a switch or a knob would: GP15=high, or A0=1.5@2 for 1.5 V from 2 s"
        " on",
    ),
    (
        "--ambient",
        _ambient,
        "ZONE[@SECONDS]",
        "set how much light falls on the NJU6051's sensor, from 0 (dark) to 7 (bright), such as"
        " 7@3 (default: 4)",
    ),
    (
        "--fault",
        _value_and_time,
        "CHIP:NAME@SECONDS",
        "cause a fault: njw4605:led2_open@3 disconnects LED string 2 at 3 s",
    ),
    (
        "--wire",
        _wire,
        "SIGNAL=PIN|none",
        "connect a chip's signal to a pin (FLT=GP7), or disconnect it (W5626_EN=none)",
    ),
)


def _run(args: Namespace) -> int:
    from ledchips.cli._simulation import simulate

    return simulate(args)


def add_command(commands: Any) -> None:
    command = commands.add_parser(
        "simulate",
        help="run a script on simulated chips, and chart the light",
        description=_DESCRIPTION,
        epilog=_wiring_help,
    )
    command.set_defaults(run=_run)
    add = command.add_argument
    add("script", metavar="SCRIPT", help="the Python file to run, such as code.py")
    add(
        "--seconds",
        type=_duration,
        default=10,
        metavar="N",
        help="stop after N simulated seconds (default: 10)",
    )
    add(
        "--clock",
        metavar="TIME",
        help="the time of day when the script starts, such as 21:59 or '2027-03-01 06:30'",
    )
    add(
        "--firmware",
        metavar="FILE",
        help="run the script on an emulated Raspberry Pi Pico, using this CircuitPython or"
        " MicroPython .uf2 file (default: use this computer's Python)",
    )
    add(
        "--vcd",
        metavar="FILE",
        help="save the signals on the wires to FILE, to view in a program such as PulseView",
    )
    add = command.add_argument_group("inputs and wires (you can repeat these options)").add_argument
    for flag, parse, metavar, text in _REPEATABLE:
        add(flag, type=parse, action="append", default=[], metavar=metavar, help=text)
