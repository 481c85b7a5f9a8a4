"""``ledchips njw4605 | w5626 | nju6051``: their options and their help."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentTypeError
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from ledchips.cli import _actions
from ledchips.cli._parser import Parser
from ledchips.cli._runner import run_chip_command
from ledchips.cli._values import (
    duty_table,
    fade_seconds,
    minimum_level,
    names,
    numbers,
    option,
    quantity,
)

_WRITE_ONLY = """\
The {}'s settings cannot be read back, so each call sends all of them.
Any option that you leave out goes back to its default."""

_NJW4605_SET = f"""\
Set the brightness of an NJW4605, and clear its fault flags. The light stays
on after the command exits. For example:

  ledchips njw4605 set 50% --current 20mA

{_WRITE_ONLY.format("NJW4605")}"""
_NJW4605_FAULTS = """\
List the faults that an NJW4605 has detected, such as a disconnected LED
string. The exit status is 3 if there are any. Listing them does not change
the light.

Clearing an over_current fault lets the light come back on, and rewrites the
chip's protection settings. So with --clear, repeat any --ovp-voltage,
--ocp-voltage, --ocp-latch-cycles and --slope that you gave to 'set'."""
_W5626_SET = """\
Set the brightness of a W-5626. The light stays on after the command exits.

  ledchips w5626 set 50%              half of the maximum current
  ledchips w5626 set +10%             brighter, in the same colour
  ledchips w5626 set 10%- --min 5%    dimmer, but not below 5%
  ledchips w5626 set off --fade 2     fade out over two seconds

With --fade, the command exits when the fade is over. To stop the fade early,
press Ctrl-C, or run another 'set' or 'color' command."""
_W5626_COLOR = """\
Set the colour of an RGB LED on a W-5626. The light stays on after the command
exits. For example:

  ledchips w5626 color orange"""
_W5626_GET = """\
Print the brightness, the LED currents and the channels of a W-5626. This does
not change the light, or stop a fade."""
_NJU6051_SET = f"""\
Set the brightness of an NJU6051, and stop using its light sensor. The light
stays on after the command exits. For example:

  ledchips nju6051 set 50% --pins D11,D10,D9

{_WRITE_ONLY.format("NJU6051")}"""
_NJU6051_AUTO = f"""\
Let an NJU6051 choose its brightness from its light sensor. The chip goes on
doing so after the command exits. For example:

  ledchips nju6051 auto --pins D11,D10,D9

{_WRITE_ONLY.format("NJU6051")}"""


class _Keyword(NamedTuple):
    """A keyword of a driver's constructor, which the command takes as an option."""

    name: str
    parse: Callable[[str], Any]
    metavar: str
    help: str


_NJW4605_PROTECTION = [
    _Keyword(
        "ovp_voltage",
        option("V"),
        "VOLTS",
        "the over-voltage limit: 30.4 (default), 34.2 or 38; or the word discharge, to sink"
        " current through the OVP pin",
    ),
    _Keyword(
        "ocp_voltage",
        option("V"),
        "VOLTS",
        "the over-current limit, as a voltage across the sense resistor: 0.35 (default) or 0.25",
    ),
    _Keyword(
        "ocp_latch_cycles",
        option(""),
        "N",
        "how many cycles of over-current shut the chip down: 1024 (default), 2048, 4096, 8192, or"
        " none for never",
    ),
    _Keyword(
        "slope",
        option(""),
        "FACTOR",
        "the boost converter's slope compensation: 1 (default) or 1.48",
    ),
]
_PWM_FREQUENCY = _Keyword(
    "frequency",
    quantity("Hz"),
    "HZ",
    "the PWM frequency; the chip uses the nearest one that it has (default: the highest)",
)
_NJW4605_KEYWORDS = [
    _Keyword(
        "current",
        quantity("mA"),
        "MA",
        "the current in each LED string at full brightness, such as 20mA (default: the most that"
        " --r-iset allows)",
    ),
    _Keyword("strings", numbers, "LIST", "the LED strings to use (default: 1,2,3)"),
    _Keyword(
        "r_iset",
        quantity("ohms"),
        "OHMS",
        "the resistor on the chip's ISET pin, which sets the maximum current (default: 10k, for"
        " 80 mA)",
    ),
    _Keyword(
        "r_t",
        quantity("ohms"),
        "OHMS",
        "the resistor on the chip's RT pin, which sets its clock (default: 47k)",
    ),
    _PWM_FREQUENCY,
    _Keyword(
        "clock_mode",
        option(""),
        "MODE",
        "internal (default) does not use the CLK pin; external takes the clock from CLK; pwm and"
        " pwm_retimed dim with a PWM signal on CLK, so LEVEL must be on or off",
    ),
    _Keyword(
        "clock_frequency",
        quantity("Hz"),
        "HZ",
        "the frequency on the CLK pin, for --clock-mode external",
    ),
    _Keyword(
        "fault_pin_mode",
        option(""),
        "MODE",
        "what the FLT pin does: high_on_fault (default), low_on_fault, low or high",
    ),
    *_NJW4605_PROTECTION,
]
_NJU6051_KEYWORDS = [
    _PWM_FREQUENCY,
    _Keyword(
        "clock_frequency",
        quantity("Hz"),
        "HZ",
        "the frequency of the chip's oscillator (default: 500kHz)",
    ),
]
_DUTY_TABLE = _Keyword(
    "duty_table",
    duty_table,
    "LIST",
    "eight brightness levels, for the darkest to the brightest room, such as"
    " 5%%,10%%,15%%,20%%,30%%,50%%,70%%,100%%",
)


def _order(text: str) -> str:
    order = "".join(names(text))
    if sorted(order) != sorted("RGB"):
        raise ArgumentTypeError(f"takes R, G and B in any order, such as GRB, not {text!r}")
    return order


def _add_verb(verbs: Any, name: str, action: Any, summary: str, description: str) -> Parser:
    verb: Parser = verbs.add_parser(name, help=summary, description=description)
    verb.set_defaults(run=run_chip_command, action=action, json=False, keywords=[])
    verb.add_argument(
        "--simulate", action="store_true", help="use a simulated chip, and print what is sent to it"
    )
    return verb


def _add_keywords(verb: Parser, keywords: list[_Keyword]) -> None:
    for name, parse, metavar, text in keywords:
        flag = "--" + name.replace("_", "-")
        verb.add_argument(flag, type=parse, metavar=metavar, help=text, default=SUPPRESS)
        verb.get_default("keywords").append(name)


def _add_level(verb: Parser, more_help: str = "") -> None:
    text = "the brightness: a percentage (50%%), a fraction (0.5), on or off" + more_help
    verb.add_argument("level", nargs="+", metavar="LEVEL", help=text)


def _add_bus(verb: Parser) -> None:
    verb.add_argument(
        "--bus",
        type=int,
        metavar="N",
        help="use the I2C bus /dev/i2c-N (default: the board's usual I2C bus)",
    )


def _add_enable(verb: Parser) -> None:
    verb.add_argument(
        "--enable",
        metavar="PIN",
        help="the pin that is wired to the chip's EN, such as D4; using this option resets the"
        " chip",
    )


def _refuse_fade(verb: Parser, chip: str) -> None:
    def refuse(text: str) -> NoReturn:
        raise ArgumentTypeError(
            f"the {chip} cannot be read back, so the command does not know what level to fade from"
        )

    verb.add_argument("--fade", type=refuse, help=SUPPRESS)


def _add_chip(commands: Any, name: str, summary: str, description: str) -> Any:
    chip = commands.add_parser(
        name,
        help=summary,
        description=description,
        epilog=f"Options go after the command. To list them: ledchips {name} set --help",
    )
    return chip.add_subparsers(required=True, dest="verb", title="commands")


def _add_njw4605(commands: Any) -> None:
    verbs = _add_chip(
        commands,
        "njw4605",
        "set an NJW4605's brightness, or list its faults",
        "Control an NJW4605 on this computer's I2C bus.",
    )
    level = _add_verb(verbs, "set", _actions.njw4605_set, "set the brightness", _NJW4605_SET)
    _add_level(level)
    _add_bus(level)
    _add_enable(level)
    _add_keywords(level, _NJW4605_KEYWORDS)
    _refuse_fade(level, "NJW4605")

    faults = _add_verb(verbs, "faults", _actions.njw4605_faults, "list the faults", _NJW4605_FAULTS)
    _add_bus(faults)
    faults.add_argument("--clear", action="store_true", help="clear the faults after listing them")
    faults.add_argument("--json", action="store_true", help="print the faults as a JSON list")
    _add_keywords(faults, _NJW4605_PROTECTION)


def _add_w5626(commands: Any) -> None:
    verbs = _add_chip(
        commands,
        "w5626",
        "set or read a W-5626's brightness and colour",
        "Control a W-5626 on this computer's I2C bus.",
    )
    level = _add_verb(verbs, "set", _actions.w5626_set, "set the brightness", _W5626_SET)
    _add_level(level, "; or a step up (+10%%) or down (10%%-)")
    level.add_argument(
        "--fade",
        type=fade_seconds,
        default=0,
        metavar="SECONDS",
        help="change to LEVEL gradually, over this many seconds",
    )
    level.add_argument(
        "--min",
        type=minimum_level,
        default=0,
        metavar="LEVEL",
        help="do not let a step down go below this level, such as 5%%",
    )

    color = _add_verb(verbs, "color", _actions.w5626_color, "set an RGB LED's colour", _W5626_COLOR)
    color.add_argument(
        "color",
        nargs="+",
        metavar="COLOR",
        help="a CSS name (orange), hexadecimal (ff8000 or '#f80', with the quotes), or red, green"
        " and blue (255,128,0)",
    )
    color.add_argument(
        "--order",
        type=_order,
        default="RGB",
        help="the colours that are wired to the chip's outputs A, B and C, such as GRB (default:"
        " RGB)",
    )

    get = _add_verb(verbs, "get", _actions.w5626_get, "print the present light", _W5626_GET)
    get.add_argument("--json", action="store_true", help="print the result as JSON")

    for verb in (level, color, get):
        _add_bus(verb)
        verb.add_argument(
            "--max-current",
            type=quantity("mA"),
            default=20,
            metavar="MA",
            help="the current in each LED at full brightness, from 0.5 to 32 mA (default: 20);"
            " give it in every command",
        )
    for verb in (level, color):
        verb.add_argument(
            "--channels",
            type=names,
            metavar="LIST",
            help="use only these outputs, such as A1,B1,C1 (the chip has A1, A2, B1, B2, C1 and"
            " C2)",
        )
        _add_enable(verb)


def _add_nju6051(commands: Any) -> None:
    verbs = _add_chip(
        commands,
        "nju6051",
        "set an NJU6051's brightness, or use its light sensor",
        "Control an NJU6051 on three of this computer's GPIO pins.",
    )
    level = _add_verb(verbs, "set", _actions.nju6051_set, "set the brightness", _NJU6051_SET)
    _add_level(level)
    auto = _add_verb(
        verbs,
        "auto",
        _actions.nju6051_auto,
        "let the light sensor set the brightness",
        _NJU6051_AUTO,
    )
    for verb in (level, auto):
        verb.add_argument(
            "--pins",
            type=names,
            metavar="SCK,DATA,REQ",
            help="the pins that are wired to the chip's SCK, DATA and REQ, such as D11,D10,D9"
            " (required unless you use --simulate)",
        )
        verb.add_argument(
            "--rst",
            metavar="PIN",
            help="the pin that is wired to the chip's RSTb, such as D25; using this option resets"
            " the chip",
        )
        _add_keywords(verb, _NJU6051_KEYWORDS)
        _refuse_fade(verb, "NJU6051")
    _add_keywords(auto, [_DUTY_TABLE])
    auto.add_argument(
        "--reverse",
        action="store_true",
        help="use the levels of --duty-table in reverse order, so that a brighter room gives a"
        " dimmer light",
    )
    auto.add_argument(
        "--hold",
        action="store_true",
        help="measure the room's light once, and keep that brightness",
    )
    auto.get_default("keywords").extend(["reverse", "hold"])


COMMANDS = {"njw4605": _add_njw4605, "w5626": _add_w5626, "nju6051": _add_nju6051}
