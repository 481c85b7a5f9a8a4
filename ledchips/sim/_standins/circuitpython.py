"""Pins in the style of CircuitPython and Blinka, as strict as a board's."""

from __future__ import annotations

from enum import Enum
from typing import Any, TypeVar

from ledchips.sim._circuit.clock import MILLISECOND
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.pin import SUPPLY, HostPin, identity
from ledchips.sim._standins.arguments import integer
from ledchips.sim._standins.host import Host
from ledchips.sim._warnings import attributes, calls

_Self = TypeVar("_Self")

Direction = Enum("Direction", ["INPUT", "OUTPUT"])
DriveMode = Enum("DriveMode", ["PUSH_PULL", "OPEN_DRAIN"])
Pull = Enum("Pull", ["UP", "DOWN"])

_OWN_PINS = ("SCL", "SDA", "TX", "RX")  # on most boards these are not D3, D2, D14 and D15


def _u16(name: str, value: int) -> int:
    if not 0 <= integer(name, value) <= 0xFFFF:
        raise ValueError(f"{name} must be 0 to 65535, not {value!r}")
    return int(value)


def ticks_ms_at(nanoseconds: int) -> int:
    return nanoseconds // MILLISECOND % (1 << 29)


class _StandIn:
    """Warns of an attribute that a program sets by mistake."""

    def __init__(self) -> None:
        self._host = Host.current()

    def __setattr__(self, name: str, value: object) -> None:
        if attributes.is_new(self, name) and "_host" in vars(self):
            attributes.check_new(self._host.warnings, self, name, value)
        super().__setattr__(name, value)


class Pin(_StandIn):
    """One of ``board``'s names."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def __repr__(self) -> str:
        return f"board.{self._name}"


def name_of(pin: object) -> str:
    """Return a pin's name in ``board``. The pin itself has no attribute for that."""
    return repr(pin).removeprefix("board.")


class Resource(_StandIn):
    """An object that has its pins to itself until `deinit`, and is of no use after that."""

    def __init__(self) -> None:
        super().__init__()
        self._deinited = False

    def _take(self, pin: Pin | HostPin) -> HostPin:
        if isinstance(pin, HostPin):  # the test's, which may have any number of objects on it
            return pin
        if not isinstance(pin, Pin):
            raise TypeError(f"expected a pin from board, not {pin!r}")
        self._hold(pin)
        return self._host.wiring.pin_for_program(name_of(pin))

    def _hold(self, pin: Pin) -> None:
        name = name_of(pin)
        key = name if name in _OWN_PINS else identity(name)
        calls.check_pin_is_free(self._host.warnings, name, key, self._host.holders.get(key))
        self._host.holders[key] = self

    def _require_open(self) -> None:
        if self._deinited:
            raise ValueError(
                "Object has been deinitialized and can no longer be used. Create a new object."
            )

    def _release_pins(self) -> None:
        """Leave the wires alone from now on."""

    def deinit(self) -> None:
        if not self._deinited and not self._host.clock.paused:
            self._deinited = True
            holders = self._host.holders
            self._host.holders = {key: held for key, held in holders.items() if held is not self}
            self._release_pins()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()


class DigitalInOut(Resource):
    def __init__(self, pin: Pin | HostPin) -> None:
        super().__init__()
        self._pin = self.__wired_to__ = self._take(pin)
        self._drive_mode = DriveMode.PUSH_PULL
        self._direction = Direction.INPUT

    def switch_to_output(
        self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL
    ) -> None:
        self._require_open()
        self._direction = Direction.OUTPUT
        self._drive_mode = drive_mode
        self.value = value

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._require_open()
        self._direction = Direction.INPUT
        self._pin.drive(None)
        self.pull = pull

    def _release_pins(self) -> None:
        self._pin.drive(None)
        self._pin.set_pull(None)

    def _require(self, direction: Direction, complaint: str) -> None:
        self._require_open()
        if self._direction is not direction:
            raise AttributeError(f"{complaint} when direction is {self._direction.name.lower()}.")

    @property
    def direction(self) -> Direction:
        self._require_open()
        return self._direction

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if direction is Direction.OUTPUT:
            self.switch_to_output()
        elif direction is Direction.INPUT:
            self.switch_to_input()
        else:
            raise ValueError("Invalid direction")

    @property
    def drive_mode(self) -> DriveMode:
        self._require(Direction.OUTPUT, "Drive mode not used")
        return self._drive_mode

    @drive_mode.setter
    def drive_mode(self, drive_mode: DriveMode) -> None:
        if self.direction is Direction.OUTPUT:
            self.switch_to_output(self._pin.driven is not False, drive_mode)
        else:
            calls.drive_mode_of_an_input(self._host.warnings, self._pin)

    @property
    def pull(self) -> Pull | None:
        self._require(Direction.INPUT, "Pull not used")
        return {True: Pull.UP, False: Pull.DOWN, None: None}[self._pin.pull]

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        self._require(Direction.INPUT, "Pull not used")
        if pull is not None and not isinstance(pull, Pull):
            raise TypeError(f"pull must be of type Pull or None, not {type(pull).__name__}")
        self._pin.set_pull(None if pull is None else pull is Pull.UP)

    @property
    def value(self) -> bool:
        self._require_open()
        return self._pin.read()

    @value.setter
    def value(self, value: bool) -> None:
        self._require(Direction.OUTPUT, "Cannot set value")
        floats = value and self._drive_mode is DriveMode.OPEN_DRAIN
        self._pin.drive(None if floats else bool(value))


class PWMOut(Resource):
    def __init__(
        self,
        pin: Pin | HostPin,
        *,
        duty_cycle: int = 0,
        frequency: int = 500,
        variable_frequency: bool = False,
    ) -> None:
        super().__init__()
        duty = _u16("duty_cycle", duty_cycle) / 0xFFFF
        self._pin = self.__wired_to__ = self._take(pin)
        self._variable_frequency = variable_frequency
        self._pin.modulate(duty, self._checked(frequency))

    def _release_pins(self) -> None:
        self._pin.modulate(None, 0)

    def _checked(self, frequency: Any) -> Any:
        if frequency <= 0:
            raise ValueError("Invalid frequency")
        calls.check_pwm_frequency(self._host.warnings, self._pin, frequency)
        return frequency

    @property
    def duty_cycle(self) -> int:
        self._require_open()
        return round((self._pin.duty or 0) * 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._require_open()
        self._pin.modulate(_u16("duty_cycle", value) / 0xFFFF, self._pin.frequency)

    @property
    def frequency(self) -> float:
        self._require_open()
        return self._pin.frequency

    @frequency.setter
    def frequency(self, value: float) -> None:
        self._require_open()
        if not self._variable_frequency:
            raise AttributeError("frequency is not writable when variable_frequency is False")
        self._pin.modulate(self._pin.duty, self._checked(value))


class AnalogIn(Resource):
    def __init__(self, pin: Pin) -> None:
        super().__init__()
        self._pin = self.__wired_to__ = self._take(pin)
        self._pin.use(Role.ANALOG_IN)

    @property
    def reference_voltage(self) -> float:
        self._require_open()
        return SUPPLY

    @property
    def value(self) -> int:
        self._require_open()
        return round(self._pin.read_fraction() * 0xFFFF)


class AnalogOut(Resource):
    """A converter with 3.3 V at full scale, unless a driver is told otherwise."""

    def __init__(self, pin: Pin | HostPin) -> None:
        super().__init__()
        self._pin = self.__wired_to__ = self._take(pin)

    def _release_pins(self) -> None:
        self._pin.set_volts(None)

    def __dir__(self) -> list[str]:
        """CircuitPython lists only the attributes that can be read."""
        return [name for name in super().__dir__() if name != "value"]

    @property
    def value(self) -> int:
        raise AttributeError("unreadable attribute")

    @value.setter
    def value(self, value: int) -> None:
        self._require_open()
        self._pin.set_volts(_u16("value", value) / 0xFFFF * self._pin.full_scale)
