"""Levels, colours and numbers, as people type them."""

from __future__ import annotations

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import NamedTuple

from ledchips.cli._parser import UsageError

_LEVEL = re.compile(r"(?P<lead>[+-]?)(?P<number>\d+\.?\d*|\.\d+)(?P<percent>%?)(?P<tail>[+-]?)")

# A number as on a schematic: 47k, 20mA, or with the letter in place of the point, as in 4k7 or 3V3.
_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?(\D*)(\d*)(\D*)"
_PREFIXES = {"": 0, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6}
_UNITS = {
    # For each unit: its spellings, the power of ten of a number with no unit, and examples.
    "ohms": (("ω", "r", "ohm", "ohms"), 0, "47k, 4k7 or 47000"),
    "mA": (("a",), -3, "20mA or 20"),
    "Hz": (("hz",), 0, "200Hz, 1MHz or 200"),
    "V": (("v",), 0, "38V or 0.35"),
    "s": (("s",), 0, "2.5, 2.5s or 500ms"),
    "": ((), 0, "2 or 1.48"),
}
_DAY = 86_400  # seconds: a Dimmer's longest fade


class Level(NamedTuple):
    fraction: float
    direction: int = 0  # +1 or -1 for a move from the present level


def _lower_without_spaces(text: str) -> str:
    return "".join(text.split()).lower()


def level(text: str) -> Level:
    word = _lower_without_spaces(text).replace(",", ".")
    if word in ("on", "off"):
        return Level(float(word == "on"))
    match = _LEVEL.fullmatch(word)
    if not match or (match["lead"] and match["tail"]):
        raise UsageError(f"{text!r} is not a level: write 50%, 0.5, on or off")
    if match["lead"] == "-":
        raise UsageError(f"a level cannot be negative; a W-5626 steps down with {word[1:]}-")
    value = float(match["number"])
    if not match["percent"] and 1 < value <= 100:
        hint = f"{match['lead']}{match['number']}%{match['tail']}"
        raise UsageError(f"a bare number is a fraction from 0 to 1: did you mean {hint}?")
    fraction = value / 100 if match["percent"] else value
    direction = {"": 0, "+": 1, "-": -1}[match["lead"] + match["tail"]]
    if fraction > 1 and not (direction and match["percent"]):
        raise UsageError(f"{text!r} is out of range: a level is 0% to 100%, or 0 to 1")
    return Level(min(fraction, 1), direction)


def minimum_level(text: str) -> float:
    if "+" in text or "-" in text:
        raise ArgumentTypeError(f"takes a plain level, such as 5% or 0.05, not {text!r}")
    try:
        return level(text).fraction
    except UsageError as error:
        raise ArgumentTypeError(error) from None  # argparse adds the option's name


def color(text: str) -> int:
    """Return 0xRRGGBB."""
    if re.fullmatch(r"\s*\d+\s+\d+\s+\d+\s*", text):  # 10 20 30 could be hexadecimal too
        raise UsageError(f"{text!r} is not a colour: did you mean {','.join(text.split())}?")
    word = _lower_without_spaces(text)
    if match := re.fullmatch(r"(?:#|0x)?([0-9a-f]{6})", word):
        return int(match[1], 16)
    if match := re.fullmatch(r"#([0-9a-f]{3})", word):
        return int("".join(digit * 2 for digit in match[1]), 16)
    if match := re.fullmatch(r"(\d{1,3}),(\d{1,3}),(\d{1,3})", word):
        red, green, blue = map(int, match.groups())
        if max(red, green, blue) <= 255:
            return red << 16 | green << 8 | blue
    if word.isalpha():
        import webcolors

        try:
            return color(webcolors.name_to_hex(word))
        except ValueError:
            pass
    raise UsageError(
        f"{text!r} is not a colour: write '#ff8000', ff8000, '#f80', 255,128,0 (255 at most) or a"
        " CSS name such as orange"
    )


def _exponent(letters: str, unit: str) -> int | None:
    """Return the power of ten that a prefix and a unit stand for, or None if they are neither."""
    spellings, bare, _ = _UNITS[unit]
    if not letters:
        return 0
    for prefix, exponent in _PREFIXES.items():
        has_prefix = (letters if prefix in ("m", "M") else letters.lower()).startswith(prefix)
        if spellings and has_prefix and letters[len(prefix) :].lower() in ("", *spellings):
            return exponent - bare
    return None


def quantity(unit: str) -> Callable[[str], float]:
    """Return a function that reads a number of `unit`, which is a key of _UNITS."""

    def read(text: str) -> float:
        word = "".join(text.split())
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}\D*", word):
            raise ArgumentTypeError(
                f"{text!r} is ambiguous: write {word.replace(',', '')} or use a point"
            )
        value = math.nan
        if match := re.fullmatch(_NUMBER, word.replace(",", "."), re.IGNORECASE):
            digits, power, letters, decimals, more_letters = match.groups("")
            exponent = _exponent(letters + more_letters, unit)
            if exponent is not None and not (decimals and (power or "." in digits)):
                digits += f".{decimals}" if decimals else ""
                value = float(f"{digits}e{int(power or 0) + exponent}")
        if not math.isfinite(value):
            kind = f"a number of {unit}" if unit else "a number"
            raise ArgumentTypeError(f"{text!r} is not {kind}: write it like {_UNITS[unit][2]}")
        return int(value) if value.is_integer() else value

    return read


def fade_seconds(text: str) -> float:
    if re.fullmatch(
        r"[\d.,]+(m|min)", _lower_without_spaces(text)
    ):  # on a schematic, m is a thousandth
        raise ArgumentTypeError(
            f"takes seconds, not {text!r}: write 600 for ten minutes, or 500ms for half a second"
        )
    seconds = quantity("s")(text)
    if not 0 <= seconds <= _DAY:
        raise ArgumentTypeError(f"must be 0 to {_DAY} seconds, not {text}")
    return seconds


def option(unit: str) -> Callable[[str], float | str | None]:
    """Return a function that reads one of a setting's choices: a number, a word or None."""

    def read(text: str) -> float | str | None:
        word = _lower_without_spaces(text).replace("-", "_")
        if not word[:1].isalpha():
            return quantity(unit)(text)
        return None if word == "none" else word

    return read


def names(text: str) -> tuple[str, ...]:
    return tuple(text.upper().replace(",", " ").split())


def numbers(text: str) -> tuple[float, ...]:
    return tuple(map(quantity(""), names(text)))


def duty_table(text: str) -> tuple[float, ...]:
    parsed = [level(word) for word in text.split(",")]
    if len(parsed) != 8 or any(entry.direction for entry in parsed):
        raise ArgumentTypeError(
            "takes 8 values, all plain levels, such as 5%,10%,15%,20%,30%,50%,70%,100%"
        )
    return tuple(entry.fraction for entry in parsed)
