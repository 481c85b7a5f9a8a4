"""Which of the host's pins goes to which signal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Role, Signal
from ledchips.sim._circuit.pin import HostPin, Interrupter, identity


class Wiring:
    """Starts with the default wires, which a program keeps only as long as it uses no others."""

    def __init__(self, clock: Clock, interrupter: Interrupter) -> None:
        self.nets: dict[str, Net] = {}  # by signal
        self.pins: dict[str | int, HostPin] = {}  # by identity
        self.wires: dict[str, HostPin] = {}  # by signal
        self.default_pins: dict[str, str] = {}  # board names, by signal
        self.used_defaults: dict[str, HostPin] = {}  # those driven or read, by signal
        self.overridden: set[str] = set()  # the signals that the test has wired or cut
        self.on_defaults_gone: Callable[[], None] = lambda: None
        self._defaults: set[str] = set()  # the signals that are still on their default wires
        self._default_names: set[str] = set()
        self._follows_program = False
        self._clock = clock
        self._interrupter = interrupter

    def add_net(self, signal: Signal, default_pin: str | None) -> Net:
        """Return a new net for `signal`, with a default wire to `default_pin` if there is one."""
        self.nets[signal.name] = net = Net(signal)
        if default_pin:
            self.wires[net.name] = pin = self.pin(default_pin)
            pin.nets.append(net)
            pin.on_use = self._on_use
            net.on_chip_change = pin.look_for_edge
            self.default_pins[net.name] = default_pin
            self._defaults.add(net.name)
            self._default_names |= {default_pin, str(identity(default_pin))}
        return net

    @contextmanager
    def following_program(self) -> Iterator[None]:
        """Inside ``with``, any pin exists, and the use of one may drop the default wires."""
        before, self._follows_program = self._follows_program, True
        try:
            yield
        finally:
            self._follows_program = before

    def pin(self, name: str | int) -> HostPin:
        key = identity(name)
        if key not in self.pins:
            self.pins[key] = HostPin(name, self._clock, self._interrupter)
        return self.pins[key]

    def pin_named(self, name: str | int) -> HostPin:
        """Return a pin, which goes by `name` unless the program has its own for it."""
        pin = self.pin(name)
        if not pin.named_by_program:
            pin.id = name
        return pin

    def pin_for_test(self, name: str | int) -> HostPin:
        """Return a pin, or a signal's pin, that the test is about to use as a program would."""
        if name in self.nets:
            if name not in self.wires:
                self.override(str(name), self.pin(f"bench.pin({name!r})"))
            return self.wires[str(name)]
        if not self._follows_program and identity(name) not in self.pins:
            pins = ", ".join(str(pin.id) for pin in self.pins.values())
            raise ValueError(f"the bench has no pin {name}; it has {pins}")
        return self._start_using(name)

    def pin_for_program(self, name: str | int) -> HostPin:
        """Return a pin that the program is about to use."""
        pin = self._start_using(name)
        pin.named_by_program = True
        return pin

    def _start_using(self, name: str | int) -> HostPin:
        pin = self.pin_named(name)
        pin.in_use = True
        if str(name) not in self._default_names and not any(net.chosen for net in pin.nets):
            self.drop_defaults()
        return pin

    def pin_to_drive(self, name: str | int) -> HostPin:
        """Return a pin that the test is about to press or drive, in place of any chip's output."""
        pin = self.pin_named(name)
        pin.times_driven += 1
        if any(net.name in self._defaults and net.signal.role is Role.INPUT for net in pin.nets):
            self.drop_defaults()
        return pin

    def override(self, signal: str, pin: HostPin | None) -> None:
        """Wire a signal, whatever the program says."""
        self.overridden.add(signal)
        for net in list(pin.nets) if pin else []:
            if net.name in self._defaults:
                self._move(net.name, None)
        self._choose(signal, pin)

    def connect(self, signal: str, pin: HostPin) -> None:
        """Wire a signal to the pin that the program has given its driver."""
        if signal not in self.overridden:
            if self.wires.get(signal) is not pin:
                self.drop_defaults()
            self._choose(signal, pin)

    def drop_defaults(self) -> None:
        """Cut the default wires that are left. Only a program can do that."""
        if self._follows_program and self._defaults:
            for signal in sorted(self._defaults):
                self._move(signal, None)
            self.on_defaults_gone()

    def _choose(self, signal: str, pin: HostPin | None) -> None:
        self.nets[signal].chosen = pin is not None
        self.used_defaults.pop(signal, None)
        self._move(signal, pin)

    def _move(self, signal: str, pin: HostPin | None) -> None:
        self._defaults.discard(signal)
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
        for net in list(pin.nets) if self._follows_program else []:
            if net.name not in self._defaults:
                continue
            both_ways = net.signal.role is Role.BOTH_WAYS and role in (Role.INPUT, Role.OUTPUT)
            if role is not net.signal.role and not both_ways:
                self.drop_defaults()
            elif role is not Role.I2C:
                self.used_defaults[net.name] = pin
