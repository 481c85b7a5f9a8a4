"""``ledchips simulate``."""

from __future__ import annotations

import itertools
import sys
import traceback
from argparse import ArgumentTypeError, Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ledchips.cli import _chart
from ledchips.cli._parser import CommandError, UsageError
from ledchips.cli._values import number
from ledchips.sim import Bench, Breach, _vcd
from ledchips.sim._script import ScriptRun
from ledchips.sim._wiring import WIRING, UnknownPinError, WiringError

_CHIPS = ("njw4605", "w5626", "nju6051", "bd9420f")
_AFTERMATH = 0.3  # seconds shown after the script's end, or after its last fade or event


class _Event(NamedTuple):
    what: Any
    seconds: float


def _wiring_help() -> str:
    lines = ["The bench's wiring: each chip's pin, its board name and its machine.Pin number."]
    for chip, wires in itertools.groupby(WIRING, lambda wire: wire.chip):
        pins = [f"{w.signal.rpartition('_')[2]:<4} {w.board:<3} ({w.number})" for w in wires]
        for start in range(0, len(pins), 4):
            row = "".join(pin.ljust(16) for pin in pins[start : start + 4])
            lines.append(f"  {'' if start else chip:<9}{row}".rstrip())
    return "\n".join(lines) + (
        "\nThe NJW4605 is at 0x31, with 80 mA a string; the W-5626 is at 0x66. The NJU6051"
        "\nhas 20 mA. The BD9420F has r_cl=3, so 100 mA. A pin that the script leaves"
        "\nalone is tied: EN, RSTb and STB high, VREF to 0.9 V, PWMB and PWMC to PWMA."
    )


def _timed(text: str) -> _Event:
    what, _, when = text.partition("@")
    seconds = number(when or "0")
    if seconds < 0:
        raise ArgumentTypeError("the time after @ must be 0 or more seconds")
    return _Event(what.strip().lower(), seconds)


def _ambient(text: str) -> _Event:
    zone, seconds = _timed(text)
    if zone not in list("01234567"):
        raise ArgumentTypeError(f"a zone is 0 (dark) to 7 (bright), not {zone!r}")
    return _Event(int(zone), seconds)


def _seconds(text: str) -> float:
    seconds = number(text)
    if not 0.001 <= seconds <= 1e6:
        raise ArgumentTypeError(f"must be 0.001 to 1000000, not {text}")
    return seconds


def add_command(commands: Any) -> None:
    command = commands.add_parser(
        "simulate",
        help="run a board script on simulated chips, and draw the light",
        description="Run an unchanged CircuitPython or MicroPython script on simulated chips, and\n"
        "draw the light. Exits 1 if the script raises or breaks a datasheet's rule.",
        epilog=_wiring_help(),
    )
    command.set_defaults(run=_run)
    add = command.add_argument
    add("script", type=Path, metavar="SCRIPT", help="a Python file")
    add("--seconds", type=_seconds, default=10, metavar="N", help="virtual time (default: 10)")
    add(
        "--ambient",
        type=_ambient,
        action="append",
        default=[],
        metavar="ZONE[@SECONDS]",
        help="the light on the NJU6051's sensor, 0 to 7 (default: 4); may be repeated",
    )
    add(
        "--fault",
        type=_timed,
        action="append",
        default=[],
        metavar="CHIP:NAME@SECONDS",
        help="such as njw4605:led2_open@3; may be repeated; a wrong NAME lists the right ones",
    )
    add("--vcd", type=Path, metavar="FILE", help="record the wires as a logic analyser would")


def _schedule(bench: Bench, args: Namespace) -> None:
    for zone, seconds in args.ambient:
        bench.at(seconds, partial(setattr, bench.nju6051, "ambient", zone))
    for fault, seconds in args.fault:
        name, _, cause = (part.strip() for part in fault.partition(":"))
        name = name.replace("-", "")
        if name not in _CHIPS:
            raise UsageError(f"--fault takes CHIP:NAME@SECONDS, CHIP out of {', '.join(_CHIPS)}")
        chip = getattr(bench, name)
        if cause not in chip.fault_names:
            raise UsageError(f"no fault {cause!r}; {name} has {', '.join(chip.fault_names)}")
        if seconds >= args.seconds:
            raise UsageError(f"a fault at {seconds:g} s needs more than --seconds {args.seconds:g}")
        bench.at(seconds, partial(chip.inject, cause))
    bench.advance(0)


def _let_settle(bench: Bench, args: Namespace) -> None:
    """The chips carry on after the script has ended."""
    clock = bench._clock
    last_event = max((event.seconds for event in args.ambient + args.fault), default=0)
    clock.sleep(max(last_event - bench.now, 0))
    while bench.njw4605.busy and clock.now < clock.limit:
        clock.sleep(0.01)
    clock.sleep(_AFTERMATH)


def _explain(error: BaseException, script: Path) -> None:
    if isinstance(error, ImportError) and error.name == "board" and "'" in str(error):
        error = UnknownPinError(str(error).split("'")[1])
    if isinstance(error, WiringError):
        raise CommandError(error)
    if isinstance(error, SystemExit):
        raise CommandError(f"the script exited with {error.code!r}")
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename != str(script):
        frames = frames.tb_next
    traceback.print_exception(type(error), error, frames)


def _run(args: Namespace) -> int:
    script: Path = args.script
    try:
        script.open("rb").close()
    except OSError as error:
        raise UsageError(
            f"cannot read {script} ({error.strerror}): SCRIPT is a .py file"
        ) from error
    bench = Bench()
    _schedule(bench, args)
    run = ScriptRun(bench, args.seconds)
    breaches: list[str] = []
    with ExitStack() as stack:
        if args.vcd:
            if args.vcd.exists() and args.vcd.samefile(script):
                raise UsageError("--vcd would overwrite the script")
            try:
                file = stack.enter_context(args.vcd.open("w", encoding="ascii"))
            except OSError as error:
                raise UsageError(f"cannot write {args.vcd} ({error.strerror})") from error
            stack.enter_context(_vcd.record(bench, file))
        try:
            with bench:
                run.run(script)
                ended = bench.now
                if run.error is None:
                    _let_settle(bench, args)
        except Breach as breach:
            breaches = str(breach).splitlines()

    chips = [getattr(bench, name) for name in _CHIPS]
    if run.error is None or any(chip._used for chip in chips):
        end = min(max(bench.now, 0.001), args.seconds)
        print(_chart.draw(chips, end, sys.stdout.encoding or "utf-8"))
    if run.timed_out:
        print(f"Stopped after {args.seconds:g} virtual seconds.")
    elif run.error is None:
        print(f"The script ended after {ended:.3g} virtual seconds.")
    sys.stdout.flush()
    for line in breaches:
        print("Breach", line, file=sys.stderr)
    if run.error is not None:
        _explain(run.error, script)
    return 1 if breaches or run.error is not None else 0
