"""The I2C bus: bytes, acknowledgements and the time they take."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ledchips.sim._circuit.breaches import Breaches
from ledchips.sim._circuit.clock import SECOND, Clock
from ledchips.sim._circuit.net import Role, Signal
from ledchips.sim._circuit.pin import Interrupter
from ledchips.sim._circuit.wiring import Wiring

_TOP_SPEED = 400_000


class Target(Protocol):
    """A chip, as the bus sees it. True is an ACK."""

    def i2c_start(self, reading: bool) -> bool: ...
    def i2c_write(self, byte: int) -> bool: ...
    def i2c_read(self) -> int: ...
    def i2c_stop(self) -> None: ...


class Transfer(NamedTuple):
    """What followed one START."""

    address: int
    reading: bool
    data: bytes  # with the refused byte, if there was one
    refused: bool

    def __str__(self) -> str:
        words = [f"0x{self.address:02x}", "read " if self.reading else "write", self.data.hex(" ")]
        return " ".join(words).rstrip() + (" (refused)" if self.refused else "")


class I2CBus:
    """The controller's side of the bus, on which both runtimes' I2C objects are built."""

    def __init__(self, clock: Clock, interrupter: Interrupter, wiring: Wiring) -> None:
        self.targets: dict[int, Target] = {}
        self.transfers: list[Transfer] = []
        self.bytes_until_cut: int | None = None
        self.unknown_addresses: dict[int, None] = {}  # the addresses used that no chip of ours has
        self.on_read: Callable[[], None] = lambda: None  # before a stand-in reads
        self.breaches = Breaches(clock)
        self._scl = wiring.add_net(Signal("SCL", Role.I2C, idle=True), "SCL")
        self._sda = wiring.add_net(Signal("SDA", Role.I2C, idle=True), "SDA")
        self._clock = clock
        self._interrupter = interrupter
        self._quarter = 0  # of a bit, in ns
        self._selected: Target | None = None

    @staticmethod
    def place(scl: object, sda: object) -> str:
        """Return what to call the bus on the pins with those names. Every bus has every chip."""
        return f"I2C on {scl} and {sda}"

    def probe(self, frequency: float, address: int) -> bool:
        """Ask whether anything is at `address`, which need not be."""
        unknown = dict(self.unknown_addresses)
        found = self.write(frequency, address, b"") is not None
        self.unknown_addresses = unknown
        return found

    def scan(self, frequency: float) -> list[int]:
        return [address for address in range(0x08, 0x78) if self.probe(frequency, address)]

    def write(self, frequency: float, address: int, data: bytes, stop: bool = True) -> int | None:
        """Return how many data bytes were acknowledged, or None if the address was not."""
        transfer = self._transfer(frequency, address, data, stop)
        if transfer.refused:
            return len(transfer.data) - 1 if transfer.data else None
        return len(data)

    def read(self, frequency: float, address: int, count: int) -> bytes | None:
        """Return the bytes read, or None if the address was not acknowledged."""
        self.on_read()
        transfer = self._transfer(frequency, address, count, True)
        return None if transfer.refused else transfer.data

    def _transfer(
        self, frequency: float, address: int, payload: bytes | int, stop: bool
    ) -> Transfer:
        if self._clock.paused:
            reading = isinstance(payload, int)
            return Transfer(address, reading, bytes(payload), False)
        if address not in self.targets:
            self.unknown_addresses[address] = None
        with self._clock.uninterrupted():
            transfer = self._exchange(frequency, address, payload, stop)
        self.transfers.append(transfer)
        if stop:
            self._clock.run_callbacks()
        return transfer

    def _exchange(
        self, frequency: float, address: int, payload: bytes | int, stop: bool
    ) -> Transfer:
        reading = isinstance(payload, int)
        data = bytearray()
        held = False
        try:
            acknowledged = self.start(frequency, address, reading)
            if isinstance(payload, int):
                while acknowledged and len(data) < payload:
                    data.append(self.receive(last=len(data) == payload - 1))
            else:
                while acknowledged and len(data) < len(payload):
                    data.append(payload[len(data)])
                    acknowledged = self.send(data[-1])
            held = acknowledged and not stop
        finally:
            if not held:
                self.stop()
        return Transfer(address, reading, bytes(data), not acknowledged)

    def _reachable(self) -> Target | None:
        """Return the chip that the next byte reaches."""
        if self.bytes_until_cut == 0:
            return None
        if self.bytes_until_cut is not None:
            self.bytes_until_cut -= 1
        return self._selected

    # A byte at a time, for a controller that makes up the transfers itself

    def start(self, frequency: float, address: int, reading: bool) -> bool:
        if frequency > _TOP_SPEED:
            self.breaches.add(
                f"I2C AC characteristics: SCL is 400 kHz at most, not {frequency:.0f} Hz"
            )
        self._quarter = round(SECOND / frequency / 4)
        self._clock.note_activity()
        # SCL is low here only before a repeated START.
        self._levels((self._scl.level, True), (True, True), (True, False), (False, False))
        if self._selected is not self.targets.get(address):
            self._deselect()
        self._selected = self.targets.get(address)
        self._bits(address << 1 | reading, 8)
        target = self._reachable()
        return self._acknowledge(target is not None and target.i2c_start(reading))

    def send(self, byte: int) -> bool:
        self._bits(byte, 8)
        target = self._reachable()
        return self._acknowledge(target is not None and target.i2c_write(byte))

    def receive(self, last: bool) -> int:
        target = self._reachable()
        byte = 0xFF if target is None else target.i2c_read()  # nothing pulls a cut SDA low
        self._bits(byte, 8)
        self._acknowledge(not last)
        return byte

    def _acknowledge(self, acknowledged: bool) -> bool:
        self._bits(not acknowledged, 1)
        self._interrupter.count()
        return acknowledged

    def _deselect(self) -> None:
        if self._selected is not None:
            self._selected.i2c_stop()
        self._selected = None

    def stop(self) -> None:
        self._levels((False, False), (True, False), (True, True), (True, True))
        self._deselect()

    def _bits(self, value: int, count: int) -> None:
        if not self._scl.listeners:
            self._clock.advance(4 * count * self._quarter)
            return
        for shift in reversed(range(count)):
            bit = bool(value >> shift & 1)
            self._levels((False, bit), (True, bit), (True, bit), (False, bit))

    def _levels(self, *steps: tuple[bool, bool]) -> None:
        """Show each (SCL, SDA) for a quarter of a bit."""
        if not self._scl.listeners:
            self._clock.advance(len(steps) * self._quarter)
            return
        for scl, sda in steps:
            self._scl.drive_from_chip(scl)
            self._sda.drive_from_chip(sda)
            self._clock.advance(self._quarter)
