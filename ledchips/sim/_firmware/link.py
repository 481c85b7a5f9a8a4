"""Joins the emulated Pico's I2C, pins, PWM and ADC to a bench."""

from __future__ import annotations

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.i2c import Transfer
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.pin import SUPPLY, HostPin
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.i2c import Port

_LED = 25
_FIRST_ADC_PIN = 26
_ROOM_TEMPERATURE = 0.706  # volts, on the ADC's last channel


class Link:
    """The bench's clock follows the board's, from `start_time` or the board's first use of a chip.

    It is the board's `Bus` too.
    """

    def __init__(self, board: Pico, circuit: Circuit) -> None:
        self.places: dict[int, str] = {}  # the pins on which each I2C address was last used
        self.outputs: dict[HostPin, float] = {}  # when the board last drove each, in seconds
        self._board = board
        self._clock, self._bus = circuit.clock, circuit.bus
        self._origin: int | None = None  # the board's time at the bench's 0
        self._transfer: Transfer | None = None
        self._wiring = wiring = circuit.wiring
        self._pins = {n: [wiring.pin(self.name(n))] for n in board.pins.numbers}
        for number, (pin,) in self._pins.items():
            if not pin.times_driven and not pin.nets:
                pin.id = self.name(number)
        self._pins[_LED].append(wiring.pin("LED"))
        for number in [n for n, pins in self._pins.items() if _is_i2c(pins[0])]:
            del self._pins[number]  # the default wires' bus is reached as any other is
        board.pins.listeners.append(self._on_pin)
        board.after_advance = self._look_at_every_pin
        board.mcu.adc.on_adc_read = self._on_conversion
        board.connect(self)
        self._look_at_every_pin()

    def name(self, number: int) -> str | int:
        """Return a pin's name in the board's runtime."""
        return f"GP{number}" if self._board.firmware.is_circuitpython else number

    def unplug(self) -> None:
        self._board.pins.listeners.remove(self._on_pin)
        self._board.after_advance = lambda: None
        if self._transfer:
            self.stop()

    # Time

    def start_time(self) -> None:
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
            self._board.mcu.clock.tick(max(-lead, 0))

    # Pins

    def _on_pin(self, number: int) -> None:
        for pin in self._pins.get(number, ()):
            self._catch_up()
            was_output = pin.is_output
            self._pass_out(number, pin)
            if was_output or pin.is_output:
                self._note_output(number, pin)
            for each in self._pins if pin.nets else [number]:  # a chip may answer on another
                self._pass_in(each)

    def _note_output(self, number: int, pin: HostPin) -> None:
        if pin.nets:
            self.start_time()
        if self._origin is not None and (pin.nets or number != _LED):  # CircuitPython blinks it
            self.outputs[pin] = self._clock.seconds

    def note_pins_in_use(self) -> None:
        for number in filter(self._board.pins.is_taken, self._pins):
            pin = self._pins[number][0]
            pin.in_use = True
            pin.read_as_level |= self._board.pins.is_plain_input(number)

    def _look_at_every_pin(self) -> None:
        self._catch_up()
        for number, pins in self._pins.items():
            for pin in pins:
                self._pass_out(number, pin)
            self._pass_in(number)

    def _on_conversion(self, channel: int) -> None:
        volts = _ROOM_TEMPERATURE
        for pin in self._pins.get(_FIRST_ADC_PIN + channel, ()):
            pin.in_use, volts = True, pin.input_volts
        adc = self._board.mcu.adc
        adc.channel_values[channel] = round(volts / SUPPLY * 4095)
        adc._default_on_adc_read(channel)

    def _pass_out(self, number: int, pin: HostPin) -> None:
        """Show the bench what the board does to a pin."""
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
        self.places[address] = self._bus.place(self.name(port.scl), self.name(port.sda))
        for number in (port.scl, port.sda):  # a probe has driven them
            self.outputs.pop(self._wiring.pin(number), None)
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
