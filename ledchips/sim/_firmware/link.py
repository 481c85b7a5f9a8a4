"""Joins the emulated Pico's I2C, pins, PWM and ADC to a bench."""

from __future__ import annotations

from collections.abc import Callable

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.i2c import Transfer
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._errors import NotSimulated
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.i2c import Port

_LED = 25


class Link:
    """The bench's clock follows the board's, from `start_time` or the board's first use of a chip.

    It is the board's `Bus` too.
    """

    def __init__(self, board: Pico, circuit: Circuit) -> None:
        self.places: dict[int, str] = {}  # the pins on which each I2C address was last used
        self.last_high: dict[HostPin, float] = {}  # in seconds, for each output that has a wire
        self.on_transfer: Callable[[int, str], None] = lambda address, place: None
        self._board = board
        self._clock, self._bus = circuit.clock, circuit.bus
        self._origin: int | None = None  # the board's time at the bench's 0
        self._transfer: Transfer | None = None
        self._wiring = wiring = circuit.wiring
        self._pins = {n: [self.pin(n)] for n in board.pins.numbers}
        for number, (pin,) in self._pins.items():
            if not pin.times_driven and not pin.nets:
                pin.id = self._name(number)
        self._pins[_LED].append(wiring.pin("LED"))
        for number in [n for n, pins in self._pins.items() if _is_i2c(pins[0])]:
            del self._pins[number]  # the default wires' bus is reached as any other is
        board.pins.listeners.append(self._on_pin)
        board.after_advance = self.synchronise
        board.pins.connect_adc(self._read_volts)
        board.connect(self)
        self.synchronise()

    def pin(self, number: int) -> HostPin:
        """Return the bench's pin for a GPIO."""
        return self._wiring.pin(self._name(number))

    def _name(self, number: int) -> str | int:
        """Return a pin's name in the board's runtime."""
        return f"GP{number}" if self._board.firmware.is_circuitpython else number

    def unplug(self) -> None:
        """Part the board from the bench."""
        self._board.pins.listeners.remove(self._on_pin)
        self._board.after_advance = lambda: None
        if self._transfer:
            self.stop()

    # Time

    def start_time(self) -> None:
        """Let the bench's clock follow the board's from now on."""
        if self._origin is None:
            self._origin = self._board.nanoseconds - self._clock.now

    def bench_time(self, nanoseconds: int) -> int:
        """Return a time of the board's clock by the bench's."""
        return nanoseconds - (self._origin or 0)

    def _catch_up(self) -> None:
        """Bring whichever clock is behind to the other's time. The processor spins on a byte."""
        if self._origin is not None:
            lead = self.bench_time(self._board.nanoseconds) - self._clock.now
            self._clock.advance(max(lead, 0))
            self._board.stall(max(-lead, 0))

    # Pins

    def synchronise(self) -> None:
        """Bring the bench's clock and pins up to date with the board, and the board's inputs."""
        self._catch_up()
        for number, pins in self._pins.items():
            for pin in pins:
                self._pass_out(number, pin)
            self._pass_in(number)

    def note_pins_in_use(self) -> None:
        """Mark the pins that the board has set up by now."""
        for number in filter(self._board.pins.is_taken, self._pins):
            pin = self._pins[number][0]
            pin.in_use = True
            pin.read_as_level |= self._board.pins.is_plain_input(number)

    def _on_pin(self, number: int) -> None:
        for pin in self._pins.get(number, ()):
            if pin.nets and (peripheral := self._board.pins.unfollowed_output(number)):
                raise NotSimulated(
                    f"{peripheral} on pin {pin.id}, which is wired to a chip, is not simulated:"
                    " drive that pin as a plain output"
                )
            if self._may_be_status_flash(number, pin):
                continue
            self._catch_up()
            if self._origin is not None and (pin.nets or number != _LED):
                pin.in_use |= self._board.pins.is_taken(number)
            was_high = pin.driven or pin.duty
            self._pass_out(number, pin)
            if pin.nets and (was_high or pin.is_output):
                self.start_time()
                if was_high or pin not in self.last_high:
                    self.last_high[pin] = self._clock.seconds
            for each in self._pins if pin.nets else [number]:  # a chip may answer on another
                self._pass_in(each)

    def _may_be_status_flash(self, number: int, pin: HostPin) -> bool:
        """CircuitPython takes its LED's pin high for 1 µs. A level that lasts is seen later."""
        is_led = number == _LED and self._board.firmware.is_circuitpython
        return bool(is_led and pin.nets and not pin.is_output and self._board.pins.driven(number))

    def _read_volts(self, number: int) -> float:
        self.pin(number).in_use = True
        return self.pin(number).input_volts

    def _pass_out(self, number: int, pin: HostPin) -> None:
        """Show the bench what the board does to a pin."""
        if number == _LED and self._origin is None:  # CircuitPython blinks it as it boots
            return
        pins = self._board.pins
        if pins.pull(number) != pin.pull:
            pin.set_pull(pins.pull(number))
        if pulses := pins.pulses(number):
            if pulses != (pin.duty, pin.frequency):
                pin.modulate(*pulses)
        elif (pins.driven(number), None) != (pin.driven, pin.duty):
            pin.drive(pins.driven(number))

    def _pass_in(self, number: int) -> None:
        """Show the board what a chip or the test does to a pin."""
        for pin in self._pins[number]:
            if pin.nets or pin.times_driven:
                self._board.pins.show(number, pin.level)

    # The bus

    def start(self, port: Port, address: int, reading: bool) -> bool:
        self.start_time()
        self._catch_up()
        self._end_transfer()
        self.places[address] = self._bus.place(self._name(port.scl), self._name(port.sda))
        self.on_transfer(address, self.places[address])
        acknowledged = self._bus.start(port.frequency, address, reading)
        self._transfer = Transfer(address, reading, b"", not acknowledged)
        self._catch_up()
        return acknowledged

    def write(self, byte: int) -> bool:
        self._catch_up()
        acknowledged = self._bus.send(byte)
        self._passed(byte, acknowledged)
        return acknowledged

    def read(self, last: bool) -> int:
        self._catch_up()
        byte = self._bus.receive(last)
        self._passed(byte, True)
        return byte

    def stop(self) -> None:
        self._catch_up()
        self._bus.stop()
        self._end_transfer()
        self._catch_up()

    def _passed(self, byte: int, acknowledged: bool) -> None:
        if self._transfer:
            data = self._transfer.data + bytes([byte])
            self._transfer = self._transfer._replace(data=data, refused=not acknowledged)
        self._catch_up()

    def _end_transfer(self) -> None:
        if self._transfer:
            self._bus.transfers.append(self._transfer)
        self._transfer = None


def _is_i2c(pin: HostPin) -> bool:
    return any(net.signal.role is Role.I2C for net in pin.nets)
