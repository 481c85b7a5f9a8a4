"""The NJU6051's serial port: edges in, frames out, and every rule of 5-1, 5-2 and the AC table."""

from __future__ import annotations

from collections.abc import Callable

from ledchips.sim._circuit.clock import SECOND, Clock
from ledchips.sim._circuit.net import Net

_LONG_AGO = -SECOND

# The AC table's minimums in ns, and tDO, the longest that the output takes to settle.
_TIMES = {
    "tCCY": (1000, "SCK cycle"),
    "tWSCH": (400, "SCK high width"),
    "tWSCL": (400, "SCK low width"),
    "tREH": (800, "REQ hold time"),
    "tRES": (400, "REQ set-up time"),
    "tWREH": (800, "REQ high width"),
    "tDAS": (400, "DATA set-up time"),
    "tDAH": (400, "DATA hold time"),
    "tDO": (200, "wait for output data"),
    "tRSL": (1000, "RSTb pulse"),
}


class ThreeWirePort:
    """`on_frame` takes the bits of each frame, and returns the eight to answer with, or None."""

    def __init__(
        self,
        clock: Clock,
        breach: Callable[[str], None],
        nets: tuple[Net, Net, Net],
        on_frame: Callable[[list[bool]], list[bool] | None],
    ) -> None:
        self.shifts_on_rising = False
        self.clocks = 0
        self._clock = clock
        self._breach = breach
        self._sck, self._data, self._req = nets
        self._on_frame = on_frame
        self._sck_level, self._req_level = self._sck.level, self._req.level
        self._host_data: bool | None = None
        self._rose = self._fell = self._req_moved = self._data_moved = self._shifted = _LONG_AGO
        self._bits: list[bool] = []
        self._reply: list[bool] = []
        self._sck.listeners.append(self._on_sck)
        self._req.listeners.append(self._on_req)
        self._data.listeners.append(self._on_data)
        self._data.on_read = lambda: self.require("tDO", self._shifted)

    def reset(self) -> None:
        self._bits = []
        self._data.drive_from_chip(None)

    def drop_unfinished(self) -> None:
        """Be as if the last edge were long ago, and no bit of the present frame had come."""
        self._rose = self._fell = self._req_moved = self._data_moved = self._shifted = _LONG_AGO
        self._bits = []

    def require(self, symbol: str, since: int) -> None:
        """Report a breach unless the AC table's time has passed `since`."""
        minimum, meaning = _TIMES[symbol]
        if self._clock.now - since < minimum:
            self._breach(
                f"AC characteristics, {symbol}: {meaning} must be {minimum} ns or more,"
                f" not {self._clock.now - since} ns"
            )

    def _shift_out(self) -> None:
        if self._data.chip is not None:
            self._shifted = self._clock.now
            self._data.drive_from_chip(self._reply.pop(0) if self._reply else False)

    def _on_sck(self) -> None:
        if self._sck.level == self._sck_level:
            return
        self._sck_level = self._sck.level
        if self._sck_level:
            self.clocks += 1
            self.require("tWSCL", self._fell)
            self.require("tCCY", self._rose)
            self.require("tRES", self._req_moved)
            self._rose = self._clock.now
            if not self._req_level:
                self.require("tDAS", self._data_moved)
                if self._data.host is None:
                    self._breach("5-1: nothing drives DATA at a rising edge of SCK")
                self._bits.append(self._data.level)
        else:
            self.require("tWSCH", self._rose)
            self._fell = self._clock.now
        if self._sck_level == self.shifts_on_rising:
            self._shift_out()

    def _on_req(self) -> None:
        if self._req.level == self._req_level:
            return
        self._req_level = self._req.level
        if self._sck_level:
            self._breach("5-1: REQ may move only while SCK is low")
        # The timing figure is lost, so the hold time counts from SCK's later edge.
        self.require("tREH", max(self._rose, self._fell))
        if not self._req_level:
            self.require("tWREH", self._req_moved)
        self._req_moved = self._clock.now
        bits, self._bits = self._bits, []
        reply = self._on_frame(bits) if self._req_level else None
        if reply is None:
            self._data.drive_from_chip(None)
        else:
            self._reply = reply
            self._shifted = self._clock.now
            self._data.drive_from_chip(False if self.shifts_on_rising else self._reply.pop(0))

    def _on_data(self) -> None:
        if self._data.host is not None and self._data.chip is not None:
            self._breach("5-2: both sides drive DATA; it is the chip's while REQ is high")
        if self._data.host != self._host_data:
            self._host_data = self._data.host
            self._data_moved = self._clock.now
            if not self._req_level:
                self.require("tDAH", self._rose)
