"""Levels, colours and numbers, as people type them."""

from __future__ import annotations

import math
import re
from argparse import ArgumentTypeError
from typing import NamedTuple

from ledchips.cli._parser import UsageError

_LEVEL = re.compile(r"(?P<lead>[+-]?)(?P<number>\d+\.?\d*|\.\d+)(?P<percent>%?)(?P<tail>[+-]?)")


class Level(NamedTuple):
    fraction: float
    direction: int = 0  # +1 or -1 for a move from the present level


def _squeeze(text: str) -> str:
    return "".join(text.split()).lower()


def level(text: str) -> Level:
    word = _squeeze(text).replace(",", ".")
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


def color(text: str) -> int:
    """Return 0xRRGGBB."""
    if re.fullmatch(r"\s*\d+\s+\d+\s+\d+\s*", text):  # 10 20 30 could be hexadecimal too
        raise UsageError(f"{text!r} is not a colour: did you mean {','.join(text.split())}?")
    word = _squeeze(text)
    if match := re.fullmatch(r"(?:#|0x)?([0-9a-f]{6})", word):
        return int(match[1], 16)
    if match := re.fullmatch(r"(\d{1,3}),(\d{1,3}),(\d{1,3})", word):
        red, green, blue = map(int, match.groups())
        if max(red, green, blue) <= 255:
            return red << 16 | green << 8 | blue
    raise UsageError(
        f"{text!r} is not a colour: write '#ff8000', ff8000 or 255,128,0 (255 at most)"
    )


def number(text: str) -> float:
    word = _squeeze(text)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", word):
        raise ArgumentTypeError(
            f"{text!r} is ambiguous: write {word.replace(',', '')} or use a point"
        )
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a number")
    return int(value) if value.is_integer() else value


def option(text: str) -> float | str | None:
    """Return one of a setting's choices: a number, a word or None."""
    try:
        return number(text)
    except ArgumentTypeError:
        word = _squeeze(text).replace("-", "_")
        return None if word == "none" else word


def names(text: str) -> tuple[str, ...]:
    return tuple(text.upper().replace(",", " ").split())


def numbers(text: str) -> tuple[float, ...]:
    return tuple(map(number, names(text)))


def levels(text: str) -> tuple[float, ...]:
    parsed = [level(word) for word in text.split(",")]
    if any(entry.direction for entry in parsed):
        raise ArgumentTypeError("takes plain levels, such as 5%,10%,20%")
    return tuple(entry.fraction for entry in parsed)
