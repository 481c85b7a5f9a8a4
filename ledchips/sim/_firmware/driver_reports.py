"""Reads what the board reports through `driver_hook`, and places the chips accordingly."""

from __future__ import annotations

import ast
import re
from typing import Any

from rp2040py.gpio_pin import FUNCTION_PWM
from rp2040py.peripherals.watchdog import REASON

from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.driver_hook import REPORT
from ledchips.sim._firmware.link import Link
from ledchips.sim._placement.arguments import NewDriver, Unknown
from ledchips.sim._placement.placed import PlacedChip
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings import firmware as warn
from ledchips.sim._warnings.log import WarningLog


class DriverReports:
    """Acts on each report while the board waits, so before the constructor's first edge."""

    def __init__(self, board: Pico, link: Link, placement: Placement, warnings: WarningLog) -> None:
        self._board = board
        self._link = link
        self._placement = placement
        self._warnings = warnings
        self._dacs: dict[str, HostPin] = {}  # by the driver's module
        self._yet_to_use_a_bus: dict[int | None, PlacedChip] = {}  # by I2C address
        read_register = board.mcu.watchdog.read_uint32

        def look_for_reports(offset: int) -> object:
            if offset == REASON:
                self._take_reports()
            return read_register(offset)

        board.mcu.watchdog.read_uint32 = look_for_reports
        link.on_transfer = self._on_transfer

    def _take_reports(self) -> None:
        ram, reports = self._board.mcu.sram, set()
        for found in list(REPORT.finditer(ram)):  # making the text may have left a copy of it
            reports.add(bytes(found[1]).decode(errors="replace"))
            ram[found.start() : found.end()] = bytes(len(found[0]))
        for module, dac_keyword, *reported in map(ast.literal_eval, reports):
            self._link.start_time()
            self._link.synchronise()
            values = {
                key: self._value(kind, address, text, is_dac=key == dac_keyword)
                for key, kind, address, text in reported
            }
            dac = self._dacs.get(module)
            if dac and "volts" in values:
                dac.set_volts(values["volts"])
            elif dac and "value" in values:
                dac.set_volts(values["value"] / 0xFFFF * dac.full_scale)
            else:
                self._place(module, values)
            self._link.synchronise()

    def _place(self, module: str, values: dict[int | str, object]) -> None:
        arguments = [value for key, value in values.items() if isinstance(key, int)]
        keywords = {key: value for key, value in values.items() if isinstance(key, str)}
        for dac in self._placement.place(NewDriver(module, arguments, keywords)).values():
            self._dacs[module] = dac
        placed = self._placement.placed[module]
        self._yet_to_use_a_bus[placed.chip.address] = placed

    def _on_transfer(self, address: int, bus_place: str) -> None:
        """Every constructor uses its bus, which tells more surely where that is than the object."""
        if placed := self._yet_to_use_a_bus.pop(address, None):
            placed.use_bus(bus_place)

    def _value(self, kind: str, address: int, text: str | bool, is_dac: bool) -> Any:
        """Return an argument as `NewDriver` holds it. `text` is its repr, if it is built in."""
        if isinstance(text, str):
            if kind in ("int", "float"):
                return float(text)
            if kind in ("str", "NoneType"):
                return ast.literal_eval(text)
            if pins := [self._link.pin(number) for number in self._gpios(kind, address, text)]:
                if len(pins) > 1:
                    self._warnings.add(warn.shared_pwm(pins))
                return pins[0]
        return Unknown(kind, takes_volts=is_dac)  # or else the driver is about to refuse it

    def _gpios(self, kind: str, address: int, text: str) -> list[int]:
        """Return the numbers of the GPIOs that one of the firmware's own objects works."""
        mcu = self._board.mcu
        if kind in ("DigitalInOut", "PWMOut"):
            # Word 1 points to CircuitPython's pin, until deinit(). The pin's word 1 is its number.
            pin = mcu.read_uint32(address + 4)
            return [mcu.read_uint8(pin + 4)] if pin else []
        if found := re.match(r"Pin\((?:GPIO)?(\d+)", text):
            return [int(found[1])]
        if found := re.match(r"<PWM slice=(\d) channel=(\d)", text):
            first = 2 * int(found[1]) + int(found[2])  # each channel can drive every 16th GPIO
            return [n for n in self._board.pins.having(FUNCTION_PWM) if n % 16 == first]
        return []
