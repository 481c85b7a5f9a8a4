"""Draw the wiring picture of each chip, as CHIP.svg beside this script. Run ``make pictures``.

A picture has the Pico on the left, the chip in the middle, and the chip's own parts on the right.
Each pin has a row, counted downwards. The chips' pin names and numbers come from the pin tables of
their datasheets, and the wires are those of ``examples/CHIP_simpletest.py``.

EN and RSTb have a pull-up, so that a program which leaves out ``enable`` or ``rst`` works too.
"""

from __future__ import annotations

import re
from pathlib import Path

import schemdraw
from schemdraw import elements
from schemdraw.segments import SegmentText

# Columns, from left to right.
PICO_LEFT, PICO_RIGHT = 0.0, 2.6
CHIP_LEFT, CHIP_RIGHT = 12.0, 16.2
PARTS_LEFT, PARTS_RIGHT = 17.6, 22.4

TITLE_ROW = -1.1
RESISTOR_ROWS = 2.2
POINTS_PER_ROW = 36

INK, GREY, POWER, SIGNAL = "#1f2328", "#59636e", "#c62828", "#0b5cad"
PAPER, PICO_FILL, CHIP_FILL = "#ffffff", "#e3f3e6", "#eef1f4"

PICO_PINS = {
    "GP0": "1",
    "GP1": "2",
    "GP4": "6",
    "GP5": "7",
    "GP6": "9",
    "GP7": "10",
    "GP8": "11",
    "GP9": "12",
    "GP10": "14",
    "GP11": "15",
    "GP12": "16",
    "GP13": "17",
    "3V3": "36",
    "GND": "38",
    "VSYS": "39",
}

Place = tuple[float, float]  # a column and a row


def xy(place: Place) -> Place:
    """Return schemdraw's coordinates, in which y rises upwards."""
    column, row = place
    return column, -row


class Picture:
    """A Pico and one chip, with the ground wire between them on `ground_row`."""

    def __init__(self, chip: str, package: str, pins: dict[str, str], ground_row: float) -> None:
        self._pins = pins
        self._ground_row = ground_row
        self._drawing = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(color=INK, font="Arial, sans-serif", lw=1.6, margin=0)
        # White paper keeps the picture readable on a dark page. Some viewers ignore `bgcolor`.
        corners = (PICO_LEFT - 0.5, TITLE_ROW - 1.1), (PARTS_RIGHT + 0.5, ground_row + 1.1)
        self._box(*corners, fill=PAPER, color=PAPER)
        for left, right, fill, title, subtitle in (
            (PICO_LEFT, PICO_RIGHT, PICO_FILL, "Pico", "RP2040"),
            (CHIP_LEFT, CHIP_RIGHT, CHIP_FILL, chip, package),
        ):
            self._box((left, TITLE_ROW - 0.6), (right, ground_row + 0.6), fill)
            self._text(title, ((left + right) / 2, TITLE_ROW), "center", size=17)
            self._text(subtitle, ((left + right) / 2, TITLE_ROW + 0.55), "center", GREY, 11)

    # Between the Pico and the chip

    def power(self, row: float, pico_pin: str, chip_pin: str, volts: str) -> None:
        self._pico_pin(row, pico_pin)
        self._left_pin(row, chip_pin)
        self._line((PICO_RIGHT, row), (CHIP_LEFT, row), color=POWER)
        self._text(volts, (PICO_RIGHT + 1.2, row - 0.4), "left", POWER)

    def rail(self, row: float, to_column: float) -> None:
        """Draw 3.3 V for resistors alone, where the chip has another supply."""
        self._pico_pin(row, "3V3")
        self._line((PICO_RIGHT, row), (to_column, row), color=POWER)

    def supply(self, row: float, chip_pin: str, volts: str) -> None:
        """Draw a supply that does not come from the Pico."""
        column = CHIP_LEFT - 1.5
        self._left_pin(row, chip_pin)
        self._line((column, row), (CHIP_LEFT, row), color=POWER)
        self._drawing.add(elements.Vdd().at(xy((column, row))).theta(0).color(POWER))
        self._text(volts, (column, row - 0.75), "center", POWER)

    def signal(self, row: float, pico_pin: str, chip_pin: str, optional: bool = False) -> None:
        self._pico_pin(row, pico_pin)
        self._left_pin(row, chip_pin)
        self._line((PICO_RIGHT, row), (CHIP_LEFT, row), color=SIGNAL, dashed=optional)
        if optional:
            self._text("optional", (PICO_RIGHT + 1.2, row + 0.35), "left", GREY, 11)

    def pull_up(self, column: float, rail_row: float, row: float, ohms: str) -> None:
        self._upright_resistor(column, rail_row, ohms)
        self._line((column, rail_row + RESISTOR_ROWS), (column, row))
        self._dot((column, rail_row), POWER)
        self._dot((column, row), SIGNAL)

    def pull_down(self, column: float, row: float, ohms: str) -> None:
        top = self._ground_row - RESISTOR_ROWS
        self._line((column, row), (column, top))
        self._upright_resistor(column, top, ohms)
        self._dot((column, row), SIGNAL)
        self._dot((column, self._ground_row))

    def divider(self, column: float, chip_pin: str, ohms: tuple[str, str], volts: str) -> None:
        """Draw two resistors from the Pico's 3.3 V to ground, with `chip_pin` between them."""
        row = self._ground_row - RESISTOR_ROWS
        self.rail(row - RESISTOR_ROWS, column)
        self._upright_resistor(column, row - RESISTOR_ROWS, ohms[0])
        self.pull_down(column, row, ohms[1])
        self._left_pin(row, chip_pin)
        self._line((column, row), (CHIP_LEFT, row), color=SIGNAL)
        self._text(volts, ((column + CHIP_LEFT) / 2, row - 0.35), "center", SIGNAL)

    def ground(self, chip_pin: str, *more_pins: str) -> None:
        """Draw the ground wire. `more_pins` join it from the rows above."""
        row, column = self._ground_row, CHIP_LEFT - 1.2
        self._pico_pin(row, "GND")
        self._left_pin(row, chip_pin)
        self._line((PICO_RIGHT, row), (CHIP_LEFT, row))
        self._dot((PICO_RIGHT + 1.5, row))
        self._ground_symbol((PICO_RIGHT + 1.5, row))
        for pin in more_pins:
            self._dot((column, row))
            self._line((column, row), (column, row - 0.8), (CHIP_LEFT, row - 0.8))
            row -= 0.8
            self._left_pin(row, pin)

    # On the right of the chip

    def resistor(self, row: float, chip_pin: str, label: str) -> None:
        self._part_to_ground(row, chip_pin, elements.Resistor(), label)

    def capacitor(self, row: float, chip_pin: str, label: str) -> None:
        self._part_to_ground(row, chip_pin, elements.Capacitor(), label)

    def grounded(self, row: float, chip_pin: str) -> None:
        self._right_pin(row, chip_pin)
        self._line((CHIP_RIGHT, row), (PARTS_LEFT, row))
        self._ground_symbol((PARTS_LEFT, row))

    def left_open(self, row: float, chip_pin: str) -> None:
        self._right_pin(row, chip_pin)
        self._line((CHIP_RIGHT, row), (PARTS_LEFT, row))
        self._drawing.add(elements.NoConnect().at(xy((PARTS_LEFT, row))).theta(0))
        self._text("leave open", (PARTS_LEFT + 0.4, row), "left", GREY)

    def circuit(self, row: float, chip_pins: list[str], label: str) -> None:
        """Draw a box for a circuit that is left to the datasheet, with its pins from `row` down."""
        last_row = row + 0.7 * (len(chip_pins) - 1)
        self._box((PARTS_LEFT, row - 0.5), (PARTS_RIGHT, last_row + 0.5), PAPER, GREY, dashed=True)
        for index, pin in enumerate(chip_pins):
            pin_row = row + 0.7 * index
            self._right_pin(pin_row, pin)
            self._line((CHIP_RIGHT, pin_row), (PARTS_LEFT, pin_row), color=GREY)
        lines = label.splitlines()
        top = (row + last_row) / 2 - 0.25 * (len(lines) - 1)
        for index, line in enumerate(lines):
            self._text(line, ((PARTS_LEFT + PARTS_RIGHT) / 2, top + 0.5 * index), "center", GREY)

    def branch(self, row: float, circuit_row: float) -> None:
        """Join the pin on `row` to the circuit below it too."""
        self._dot((PARTS_LEFT + 0.4, row))
        self._line((PARTS_LEFT + 0.4, row), (PARTS_LEFT + 0.4, circuit_row - 0.5), color=GREY)

    def svg(self) -> bytes:
        """Return the file, with its coordinates rounded so that every computer gives the same."""
        schemdraw.svgconfig.text = "text"  # not outlines, even if ziamath is installed
        image = self._drawing.get_imagedata("svg")
        long_number = rb"-?\d+\.\d{4,}(e-\d+)?"
        return re.sub(long_number, lambda match: b"%.2f" % float(match[0]), image) + b"\n"

    # Shapes

    def _pico_pin(self, row: float, name: str) -> None:
        self._text(name, (PICO_RIGHT - 0.2, row), "right")
        self._text(PICO_PINS[name], (PICO_RIGHT + 0.15, row - 0.27), "left", GREY, 10)

    def _left_pin(self, row: float, name: str) -> None:
        self._text(name, (CHIP_LEFT + 0.2, row), "left")
        if name in self._pins:
            self._text(self._pins[name], (CHIP_LEFT - 0.15, row - 0.27), "right", GREY, 10)

    def _right_pin(self, row: float, name: str) -> None:
        self._text(name, (CHIP_RIGHT - 0.2, row), "right")
        if name in self._pins:
            self._text(self._pins[name], (CHIP_RIGHT + 0.15, row - 0.27), "left", GREY, 10)

    def _part_to_ground(
        self, row: float, chip_pin: str, part: elements.Element2Term, label: str
    ) -> None:
        end = (PARTS_RIGHT - 0.3, row)
        self._right_pin(row, chip_pin)
        self._line((CHIP_RIGHT, row), (PARTS_LEFT - 0.3, row))
        self._drawing.add(part.endpoints(xy((PARTS_LEFT - 0.3, row)), xy(end)))
        self._ground_symbol(end)
        self._text(label, ((PARTS_LEFT - 0.3 + end[0]) / 2, row - 0.55), "center")

    def _upright_resistor(self, column: float, top: float, ohms: str) -> None:
        ends = xy((column, top)), xy((column, top + RESISTOR_ROWS))
        self._drawing.add(elements.Resistor().endpoints(*ends))
        self._text(ohms, (column + 0.35, top + RESISTOR_ROWS / 2), "left", size=12)

    def _ground_symbol(self, place: Place) -> None:
        self._drawing.add(elements.Ground().at(xy(place)).theta(0))

    def _dot(self, place: Place, color: str = INK) -> None:
        self._drawing.add(elements.Dot(radius=0.09).at(xy(place)).color(color))

    def _line(self, *places: Place, color: str = INK, dashed: bool = False) -> None:
        for start, end in zip(places, places[1:]):
            line = elements.Line().endpoints(xy(start), xy(end)).color(color)
            self._drawing.add(line.linestyle("--" if dashed else "-"))

    def _box(
        self, corner: Place, opposite: Place, fill: str, color: str = INK, dashed: bool = False
    ) -> None:
        box = elements.Rect(xy(corner), xy(opposite)).at((0, 0)).theta(0).fill(fill).zorder(0)
        self._drawing.add(box.color(color).linestyle("--" if dashed else "-"))

    def _text(self, text: str, place: Place, align: str, color: str = INK, size: int = 13) -> None:
        # Viewers agree on where a baseline is, but not on how to centre text vertically.
        column, row = place
        baseline = xy((column, row + 0.36 * size / POINTS_PER_ROW))
        label = elements.Element().at((0, 0)).theta(0)
        label.segments.append(
            SegmentText(baseline, text, align=(align, "base"), color=color, fontsize=size)
        )
        self._drawing.add(label)


def njw4605() -> Picture:
    picture = Picture("NJW4605", "SSOP32", {}, ground_row=9)
    picture.supply(0.2, "VDD", "6 to 30 V")
    picture.rail(1, to_column=10.1)
    for column, row, pico_pin, chip_pin in (
        (3.8, 3.4, "GP0", "SDA"),
        (5.9, 4.4, "GP1", "SCL"),
        (8.0, 5.4, "GP5", "EN"),
    ):
        picture.signal(row, pico_pin, chip_pin)
        picture.pull_up(column, 1, row, "4.7 kΩ")
    # FLT is an open drain (section 5). A pull-up to REG would put 5 V on the Pico.
    picture.signal(6.4, "GP7", "FLT", optional=True)
    picture.pull_up(10.1, 1, 6.4, "47 kΩ")
    picture.ground("AGND", "IGND", "CLK")
    picture.resistor(0.4, "ISET", "r_iset: 10 kΩ")
    picture.resistor(1.9, "RT", "r_t: 47 kΩ")
    picture.circuit(
        3.4,
        ["LED1-3", "OVP", "EXT", "CS", "REG", "SST", "FBO", "EI", "EO"],
        "Boost converter,\ncapacitors and LEDs:\nsee the datasheet",
    )
    return picture


def w5626() -> Picture:
    pins = {"SDA": "2", "SCL": "3", "EN": "4", "VOUT": "5", "VIN": "6", "GND": "11"}
    pins |= {"C1-": "7", "C1+": "8", "C2-": "9", "C2+": "10"}
    pins |= {"LEDA1": "1", "LEDA2": "16", "LEDB1": "15", "LEDB2": "14"}
    pins |= {"LEDC1": "13", "LEDC2": "12"}
    picture = Picture("W-5626", "TQFN-16", pins, ground_row=7.4)
    # Not 5 V: SDA and SCL must reach 0.7 × VIN (Table 3).
    picture.power(0.4, "3V3", "VIN", "3.3 V")
    for column, row, pico_pin, chip_pin in (
        (4.2, 3, "GP0", "SDA"),
        (6.7, 4, "GP1", "SCL"),
        (9.2, 5, "GP4", "EN"),
    ):
        picture.signal(row, pico_pin, chip_pin)
        picture.pull_up(column, 0.4, row, "4.7 kΩ")
    picture.ground("GND", "TAB")
    picture.circuit(
        0.4,
        ["C1+", "C1-", "C2+", "C2-", "VOUT", "LEDA1", "LEDA2", "LEDB1", "LEDB2", "LEDC1", "LEDC2"],
        "Capacitors and LEDs:\nsee the datasheet",
    )
    return picture


def nju6051() -> Picture:
    pins = {"SW": "1-3", "TEST": "4", "VDD": "6", "VDDL": "7", "REQ": "8", "DATA": "9"}
    pins |= {"SCK": "10", "RSTb": "11", "SENS": "12", "VSO": "13", "CX/TCLK": "14", "REF": "15"}
    pins |= {"VSS": "16-18", "FB": "19", "VOUT": "20", "NC": "5"}
    picture = Picture("NJU6051", "SSOP20", pins, ground_row=8.8)
    picture.power(0.4, "VSYS", "VDD", "about 5 V, from USB")
    picture.power(1.4, "3V3", "VDDL", "3.3 V")
    picture.signal(3.6, "GP8", "RSTb")
    picture.pull_up(6.7, 1.4, 3.6, "4.7 kΩ")
    picture.signal(4.6, "GP9", "REQ")
    picture.signal(5.6, "GP11", "SCK")
    picture.signal(6.6, "GP10", "DATA")
    picture.pull_down(6.7, 6.6, "100 kΩ")
    picture.ground("VSS")
    picture.capacitor(0.4, "CX/TCLK", "47 pF, for 500 kHz")
    picture.left_open(1.8, "TEST")
    picture.left_open(2.6, "REF")
    picture.left_open(3.4, "NC")
    picture.circuit(5, ["VSO", "SENS"], "Light sensor,\nfor auto=True")
    picture.circuit(
        7.4, ["SW", "VOUT", "FB"], "Boost converter,\ncapacitors and LEDs:\nsee the datasheet"
    )
    return picture


def bd9420f() -> Picture:
    pins = {"REG75": "1", "N": "2", "PGND": "3", "CS": "4", "SEL": "5", "FB": "6", "LSP": "7"}
    pins |= {"VREF": "8", "BS1-6": "9-14", "CL1-6": "20-15", "PWMC": "21", "PWMB": "22"}
    pins |= {"PWMA": "23", "OVP": "24", "RT": "25", "AGND": "26", "STB": "27", "VCC": "28"}
    picture = Picture("BD9420F", "SOP28", pins, ground_row=11)
    picture.supply(0.4, "VCC", "9 to 35 V")
    picture.signal(2, "GP6", "STB")
    picture.signal(3, "GP12", "PWMA")
    picture.signal(4, "GP13", "PWMC")
    # A Pico has no analog output. A divider on REG75 would drain c_reg, and cut the shutdown short.
    picture.divider(6.7, "VREF", ("20 kΩ", "7.5 kΩ"), "0.9 V")
    picture.ground("AGND", "PGND")
    picture.resistor(0.4, "RT", "r_rt: 100 kΩ")
    picture.capacitor(1.9, "REG75", "c_reg: 1 µF")
    picture.grounded(3, "SEL")
    picture.grounded(4.2, "PWMB")
    picture.left_open(5.4, "LSP")
    picture.resistor(6.8, "CL1-6", "r_cl: 3 Ω each")
    picture.branch(6.8, circuit_row=8.2)
    picture.circuit(
        8.2,
        ["BS1-6", "OVP", "N", "CS", "FB"],
        "Boost converter,\ncapacitors, LEDs and\ntheir transistors:\nsee the datasheet",
    )
    return picture


PICTURES = (njw4605, w5626, nju6051, bd9420f)

if __name__ == "__main__":
    for draw in PICTURES:
        Path(__file__).with_name(f"{draw.__name__}.svg").write_bytes(draw().svg())
