"""``ledchips njw4605 | w5626 | nju6051``: their options, and how a verb is carried out."""

from __future__ import annotations

import re
import sys
from argparse import SUPPRESS, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any, NoReturn

from ledchips.cli import _actions
from ledchips.cli._actions import Outcome
from ledchips.cli._hosts import BenchHost, BlinkaHost, DryHost, WouldTouchHardware
from ledchips.cli._parser import CommandError, Parser, UsageError
from ledchips.cli._turns import take_turn
from ledchips.cli._values import duty_table, fade_seconds, floor, names, numbers, option, quantity

_WRITE_ONLY = """\
The {}'s settings cannot be read back, so each call sends all of them:
one that you leave out returns to its default. The light stays on at exit."""

# Constructor keywords: the name, how to read it, what to call its value, and the help.
_Keyword = tuple[str, Callable[[str], Any], str, str]
_NJW4605_PROTECTION: list[_Keyword] = [
    ("ovp_voltage", option("V"), "V", "30.4 (default), 34.2, 38 or discharge"),
    ("ocp_voltage", option("V"), "V", "0.35 (default) or 0.25"),
    ("ocp_latch_cycles", option(""), "N", "1024 (default), 2048, 4096, 8192 or none"),
    ("slope", option(""), "RATE", "1 (default) or 1.48"),
]
_NJW4605: list[_Keyword] = [
    ("current", quantity("mA"), "MA", "mA a string (default: all that --r-iset allows)"),
    ("strings", numbers, "LIST", "the strings that may light (default: 1,2,3)"),
    ("r_iset", quantity("ohms"), "OHMS", "the ISET resistor (default: 10k)"),
    ("r_t", quantity("ohms"), "OHMS", "the RT resistor (default: 47k)"),
    ("clock_frequency", quantity("Hz"), "HZ", "the clock on CLK, if it supplies one"),
    ("frequency", quantity("Hz"), "HZ", "the PWM rate (default: the fastest)"),
    ("clock_mode", option(""), "MODE", "internal (default), external, pwm_retimed or pwm"),
    ("fault_pin_mode", option(""), "MODE", "high_on_fault (default), low_on_fault, low or high"),
    *_NJW4605_PROTECTION,
]
_NJU6051: list[_Keyword] = [
    ("clock_frequency", quantity("Hz"), "HZ", "the oscillator (default: 500kHz)"),
    ("frequency", quantity("Hz"), "HZ", "the PWM rate (default: the fastest)"),
]
_DUTY_TABLE: _Keyword = ("duty_table", duty_table, "LIST", "eight levels, from the darkest zone up")


def _order(text: str) -> str:
    order = "".join(names(text))
    if sorted(order) != sorted("RGB"):
        raise ArgumentTypeError(f"takes R, G and B in any order, such as GRB, not {text!r}")
    return order


def _verb(
    verbs: Any, name: str, action: Any, summary: str, note: str, keywords: list[_Keyword]
) -> Parser:
    verb: Parser = verbs.add_parser(name, help=summary, description=f"{summary}\n\n{note}")
    verb.set_defaults(run=_run, action=action, json=False, keywords=[key[0] for key in keywords])
    verb.add_argument("--simulate", action="store_true", help="act on a bench; print the traffic")
    for keyword, read, value, text in keywords:
        flag = "--" + keyword.replace("_", "-")
        verb.add_argument(flag, type=read, metavar=value, help=text, default=SUPPRESS)
    return verb


def _add_level(verb: Parser, more: str = "") -> None:
    verb.add_argument("level", nargs="+", metavar="LEVEL", help="50%%, 0.5, on or off" + more)


def _add_bus(verb: Parser, enable: bool) -> None:
    verb.add_argument("--bus", type=int, metavar="N", help="use /dev/i2c-N, not the board's own")
    if enable:
        verb.add_argument("--enable", metavar="PIN", help="the EN pin; taking it resets the chip")


def _refuse_fade(verb: Parser, chip: str) -> None:
    def refuse(text: str) -> NoReturn:
        raise ArgumentTypeError(
            f"the {chip} cannot be read back, so the command does not know what level to fade from"
        )

    verb.add_argument("--fade", type=refuse, help=SUPPRESS)


def _chip(commands: Any, name: str, summary: str, note: str) -> Any:
    chip = commands.add_parser(name, help=summary, description=note)
    return chip.add_subparsers(required=True, dest="verb")


def _add_njw4605(commands: Any) -> None:
    note = _WRITE_ONLY.format("NJW4605")
    verbs = _chip(commands, "njw4605", "set an NJW4605, or read its faults", note)
    note += "\nIt also clears the fault flags."
    verb = _verb(verbs, "set", _actions.njw4605_set, "Set the light.", note, _NJW4605)
    _add_level(verb)
    _add_bus(verb, enable=True)
    _refuse_fade(verb, "NJW4605")

    note = (
        "The light stays as it is. Releasing the over_current latch rewrites the\n"
        "protection settings, so give --clear the same ones as set."
    )
    summary = "List the faults, and exit 3 if there are any."
    verb = _verb(verbs, "faults", _actions.njw4605_faults, summary, note, _NJW4605_PROTECTION)
    verb.add_argument("--clear", action="store_true", help="clear them too")
    verb.add_argument("--json", action="store_true", help="print a list of names")
    _add_bus(verb, enable=False)


def _add_w5626(commands: Any) -> None:
    note = "Each call starts from the chip's registers. The light stays on at exit."
    verbs = _chip(commands, "w5626", "set or read a W-5626", note)
    level = _verb(verbs, "set", _actions.w5626_set, "Set the light.", note, [])
    _add_level(level, "; or a step that keeps the colour: +10%%, 10%%-")
    level.add_argument(
        "--min", type=floor, default=0, metavar="LEVEL", help="a step down stops here, such as 5%%"
    )
    level.add_argument(
        "--fade", type=fade_seconds, default=0, metavar="SECONDS", help="fade to LEVEL in this time"
    )
    color = _verb(verbs, "color", _actions.w5626_color, "Set an RGB LED.", note, [])
    color.add_argument(
        "color", nargs="+", metavar="COLOR", help="orange, '#f80', ff8000 or 255,128,0"
    )
    color.add_argument("--order", type=_order, default="RGB", help="the colours on A, B and C")
    get = _verb(verbs, "get", _actions.w5626_get, "Show the light.", "It stays as it is.", [])
    get.add_argument("--json", action="store_true", help="print brightness, currents and channels")
    for verb in (level, color, get):
        _add_bus(verb, enable=verb is not get)
        verb.add_argument(
            "--max-current",
            type=quantity("mA"),
            default=20,
            metavar="MA",
            help="100%% (default: 20)",
        )
    for verb in (level, color):
        verb.add_argument(
            "--channels", type=names, metavar="LIST", help="those that may light, such as A1,B1,C1"
        )


def _add_nju6051(commands: Any) -> None:
    note = _WRITE_ONLY.format("NJU6051")
    verbs = _chip(commands, "nju6051", "set an NJU6051, or hand it to its light sensor", note)
    level = _verb(verbs, "set", _actions.nju6051_set, "Set the light.", note, _NJU6051)
    _add_level(level)
    keywords = [*_NJU6051, _DUTY_TABLE]
    auto = _verb(verbs, "auto", _actions.nju6051_auto, "Let the sensor dim.", note, keywords)
    auto.add_argument("--reverse", action="store_true", help="run through the table backwards")
    auto.add_argument("--hold", action="store_true", help="freeze the sensor's choice")
    auto.get_default("keywords").extend(["reverse", "hold"])
    for verb in (level, auto):
        verb.add_argument("--pins", type=names, metavar="SCK,DATA,REQ", help="such as D11,D10,D9")
        verb.add_argument("--rst", metavar="PIN", help="the RSTb pin; taking it resets the chip")
        _refuse_fade(verb, "NJU6051")


COMMANDS = {"njw4605": _add_njw4605, "w5626": _add_w5626, "nju6051": _add_nju6051}


def _check_values(args: Namespace) -> None:
    """Have the driver refuse a bad value before any pin is opened, and name its flag."""
    try:
        args.action(args, DryHost())
    except WouldTouchHardware:
        pass
    except (TypeError, ValueError) as error:
        keyword = re.compile(r"\b\w+(?= must )")
        message = keyword.sub(lambda name: "--" + name[0].replace("_", "-"), str(error), count=1)
        raise UsageError(message) from error


def _on_bench(args: Namespace) -> Outcome:
    from ledchips.cli._chart import list_currents
    from ledchips.sim import Bench

    with Bench() as bench:
        outcome: Outcome = args.action(args, BenchHost(bench))
        bench.advance(3)  # past a frame, and past the light sensor's first sample
    chip = getattr(bench, args.command)
    report = [f"I2C {transfer}" for transfer in bench.transfers]
    report += [f"frame {frame.hex(' ')}" for frame in bench.nju6051.frames]
    report.append(f"light {list_currents(chip)}")
    print(*report, sep="\n", file=sys.stderr if args.json else sys.stdout)
    return outcome


def _on_hardware(args: Namespace) -> Outcome:
    try:
        with take_turn(args.command, until_exit=args.is_whole_process) as turn:
            outcome: Outcome = args.action(args, BlinkaHost(turn))
    except (OSError, RuntimeError, ValueError) as error:
        flags = "--pins" if args.command == "nju6051" else "--bus"
        raise CommandError(f"{error}; check {flags} too") from error
    return outcome


def _run(args: Namespace) -> int:
    _check_values(args)
    outcome = _on_bench(args) if args.simulate else _on_hardware(args)
    if outcome.text:
        print(outcome.text)
    return outcome.status
