"""Which of the host's pins goes to which signal."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Role, Signal
from ledchips.sim._circuit.pin import HostPin, Interrupter, identity


class Wiring:
    """Starts with the default wires. Once it `follows_program`, it keeps them only while the
    program keeps to them."""

    def __init__(self, clock: Clock, interrupter: Interrupter, signals: Iterable[Signal]) -> None:
        self.nets = {signal.name: Net(signal) for signal in signals}
        self.pins: dict[str | int, HostPin] = {}
        self.wires: dict[str, HostPin] = {}  # by signal
        self.follows_program = False
        self.on_defaults_gone: Callable[[], None] = lambda: None
        self.used_defaults: dict[str, HostPin] = {}  # those driven or read, by signal
        self.defaults: set[str] = set()  # the signals that are still on their default wires
        self.overridden: set[str] = set()  # the signals that the test has wired or cut
        self._default_names: set[str] = set()
        self._clock = clock
        self._interrupter = interrupter
        for net in self.nets.values():
            if name := net.signal.default_pin:
                pin = self.pin(name)
                pin.nets.append(net)
                pin.on_use = self._on_use
                net.on_chip_change = pin.look_for_edge
                self.wires[net.name] = pin
                self.defaults.add(net.name)
                self._default_names |= {name, str(identity(name))}

    def pin(self, name: str | int) -> HostPin:
        key = identity(name)
        if key not in self.pins:
            self.pins[key] = HostPin(name, self._clock, self._interrupter)
        return self.pins[key]

    def is_default_pin(self, name: str | int) -> bool:
        return str(name) in self._default_names

    def pin_named(self, name: str | int) -> HostPin:
        """Return a pin, which goes by `name` unless the program has its own for it."""
        pin = self.pin(name)
        if not pin.named_by_program:
            pin.id = name
        return pin

    def pin_for_test(self, name: str | int) -> HostPin:
        """Return a pin that the test is about to use as a program would."""
        pin = self.pin_named(name)
        pin.in_use = True
        if not self.is_default_pin(name) and not any(net.chosen for net in pin.nets):
            self.drop_defaults()
        return pin

    def pin_for_program(self, name: str | int) -> HostPin:
        """Return a pin that the program is about to use."""
        pin = self.pin_for_test(name)
        pin.named_by_program = True
        return pin

    def pin_to_drive(self, name: str | int) -> HostPin:
        """Return a pin that is worked from outside, so a default wire on it cannot be meant."""
        pin = self.pin_named(name)
        pin.times_driven += 1
        if any(net.name in self.defaults and net.signal.role is Role.INPUT for net in pin.nets):
            self.drop_defaults()
        return pin

    def override(self, signal: str, pin: HostPin | None) -> None:
        """Wire a signal, whatever the program says."""
        self.overridden.add(signal)
        for net in list(pin.nets) if pin else []:
            if net.name in self.defaults:
                self._move(net.name, None)
        self._choose(signal, pin)

    def connect(self, signal: str, pin: HostPin) -> None:
        """Wire a signal to the pin that the program has given its driver."""
        if signal not in self.overridden:
            if self.wires.get(signal) is not pin:
                self.drop_defaults()
            self._choose(signal, pin)

    def drop_defaults(self) -> None:
        if self.follows_program and self.defaults:
            for signal in sorted(self.defaults):
                self._move(signal, None)
            self.on_defaults_gone()

    def _choose(self, signal: str, pin: HostPin | None) -> None:
        self.nets[signal].chosen = pin is not None
        self.used_defaults.pop(signal, None)
        self._move(signal, pin)

    def _move(self, signal: str, pin: HostPin | None) -> None:
        self.defaults.discard(signal)
        net = self.nets[signal]
        if self.wires.get(signal) is pin:
            return
        if signal in self.wires:
            self.wires.pop(signal).nets.remove(net)
        if pin:
            self.wires[signal] = pin
            pin.nets.append(net)
            net.on_chip_change = pin.look_for_edge
            pin.update_nets()
        elif (net.host, net.duty, net.volts) != (None, None, None):
            net.host = net.duty = net.volts = None
            net.notify()

    def _on_use(self, pin: HostPin, role: Role) -> None:
        for net in list(pin.nets) if self.follows_program else []:
            if net.name not in self.defaults:
                continue
            both_ways = net.signal.role is Role.BOTH_WAYS and role in (Role.INPUT, Role.OUTPUT)
            if role is not net.signal.role and not both_ways:
                self.drop_defaults()
            elif role is not Role.I2C:
                self.used_defaults[net.name] = pin
