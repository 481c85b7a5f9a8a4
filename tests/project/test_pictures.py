"""Each wiring picture is up to date, and shows the pins and parts of the example beside it."""

import re
import runpy
from xml.etree import ElementTree

import pytest

from ledchips.sim import Bench
from support import ROOT
from support.rig import CHIPS

WIRING = ROOT / "docs" / "wiring"
UNITS = {"Ω": 1, "kΩ": 1e3, "µF": 1e-6}


def lines_of_text(chip):
    """Return the labels of a picture, joined from left to right where they are at one height."""
    labels = ElementTree.parse(WIRING / f"{chip}.svg").iterfind(".//{*}text")
    lines = {}
    for label in sorted(labels, key=lambda label: float(label.get("x"))):
        lines.setdefault(float(label.get("y")), []).append("".join(label.itertext()))
    return "\n".join(" ".join(line) for line in lines.values())


@pytest.mark.parametrize("chip", CHIPS)
def test_the_example_has_the_picture_s_pins_and_parts(chip):
    example = ROOT / "examples" / f"{chip}_simpletest.py"
    bench = Bench()
    bench.run(example, seconds=0.1)
    (wiring,) = bench.wiring
    wiring = re.sub(r"I2C on (\w+) and (\w+)", r"SCL on \1, SDA on \2", wiring)
    used = {pin: signal for signal, pin in re.findall(r"(\w+) on (GP\d+)", wiring)}

    picture = lines_of_text(chip)
    drawn = dict(re.findall(r"(GP\d+) (\w+)", picture))
    assert used and used == {pin: signal for pin, signal in drawn.items() if signal != "FLT"}

    given = re.findall(r"\b([rc]_\w+)=([^,]+),", example.read_text("utf-8"))
    parts = re.findall(r"(\w+): (\d+) (k?Ω|µF)", picture)
    assert {name: int(number) * UNITS[unit] for name, number, unit in parts} == {
        name: float(value) for name, value in given
    }


def test_the_committed_pictures_are_what_the_script_draws():
    pictures = runpy.run_path(str(WIRING / "draw.py"))["PICTURES"]
    drawn = {draw.__name__: draw().svg() for draw in pictures}
    stale = [chip for chip in CHIPS if (WIRING / f"{chip}.svg").read_bytes() != drawn[chip]]
    assert not stale, "run `make pictures`"
