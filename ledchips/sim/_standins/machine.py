"""MicroPython's ``machine``, with its quiet failures. Where ports differ, it is a Pico's."""

from __future__ import annotations

import errno
import math
from collections.abc import Callable, Iterable
from typing import Any

from ledchips.sim._circuit import clock
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.pin import SUPPLY, HostPin
from ledchips.sim._placement.arguments import Bus
from ledchips.sim._standins.arguments import buffer_bytes, integer
from ledchips.sim._standins.host import Host
from ledchips.sim._warnings import calls


class _Native:
    """A native object takes no attribute. A subclass does, and a test may patch a method."""

    def __setattr__(self, name: str, value: object) -> None:
        if type(self).__module__ == __name__ and not (name.startswith("_") or callable(value)):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        super().__setattr__(name, value)


class _Irq(_Native):
    """What `Pin.irq` returns."""

    def __init__(self, flags: Callable[[], int]) -> None:
        self.flags = flags


class _NamedPins:
    def __getattr__(self, name: str) -> Pin:
        if not name[:1].isupper():
            raise AttributeError(name)
        return Pin(name)


class Pin(_Native):
    IN, OUT, OPEN_DRAIN, ALT = 0, 1, 2, 3
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    board = cpu = _NamedPins()

    def __new__(cls, id: Pin | HostPin | str | int, *args: Any, **options: Any) -> Pin:
        """A board has one object for each pin."""
        if isinstance(id, Pin):
            return id
        if not isinstance(id, (HostPin, str, int)) or isinstance(id, int) and id < 0:
            raise ValueError("invalid pin")
        host = Host.current()
        pin = id if isinstance(id, HostPin) else host.wiring.pin_for_program(id)
        if (cls, pin) not in host.singletons:
            host.singletons[cls, pin] = object.__new__(cls)
            cls._set_up(host.singletons[cls, pin], host, pin)
        found: Pin = host.singletons[cls, pin]
        return found

    def _set_up(self, host: Host, pin: HostPin) -> None:
        self._host = host
        self._pin = self.__wired_to__ = pin
        self._mode = self.IN
        self._latch = self._has_driven = False
        self._last_edge = 0
        self._irq = _Irq(lambda: self._last_edge)

    def __init__(self, id: object, mode: int | None = -1, *args: Any, **options: Any) -> None:
        if mode != -1 or args or options:
            self.init(mode, *args, **options)

    def __repr__(self) -> str:
        return f"Pin({self._pin.id})"

    def init(
        self,
        mode: int | None = -1,
        pull: int | None = None,
        *,
        value: int | None = None,
        drive: int = 0,
        alt: int = -1,
    ) -> None:
        if mode is not None and mode != -1:
            self._mode = integer("mode", mode)
        if mode in (self.OUT, self.OPEN_DRAIN):
            self._has_driven = True
            self._host.warnings.withdraw(self._pin)
        if value is None:
            value = self._latch or mode == self.OPEN_DRAIN
        self._set(value)
        if pull != -1:
            self._pin.set_pull({self.PULL_UP: True, self.PULL_DOWN: False}.get(pull or 0))

    def value(self, value: object = None) -> int | None:
        if value is None:
            return int(self._pin.read())
        if self._mode == self.IN and not self._has_driven:
            calls.value_set_on_an_input(self._host.warnings, self._pin)
        self._set(value)
        return None

    def _set(self, value: object) -> None:
        self._latch = bool(value)
        if self._mode != self.ALT:
            floats = self._mode == self.IN or (self._mode == self.OPEN_DRAIN and self._latch)
            self._pin.drive(None if floats else self._latch)

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(not self._latch)

    def irq(self, *args: Any, **options: Any) -> _Irq:
        """With no argument, it leaves the handler as it is."""
        if args or options:
            self._handle_edges(*args, **options)
        return self._irq

    def _handle_edges(
        self,
        handler: Callable[[Pin], object] | None = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        *,
        priority: int = 1,
        wake: int | None = None,
        hard: bool = False,
    ) -> None:
        def on_edge(level: bool) -> None:
            edge = self.IRQ_RISING if level else self.IRQ_FALLING
            if handler and trigger & edge:
                self._last_edge = edge
                self._host.clock.schedule(lambda: handler(self))

        self._pin.watch(on_edge if handler else None)


class Signal(_Native):
    def __init__(self, pin: Pin | str | int, *args: Any, invert: bool = False, **options: Any):
        self._source = Pin(pin, *args, **options)
        self._invert = invert

    def value(self, value: object = None) -> int | None:
        if value is None:
            return int(self._source.value() != self._invert)
        return self._source.value(bool(value) != self._invert)

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


class PWM(_Native):
    """It takes an ESP32's positional `freq` and ten-bit `duty` too.

    With no frequency it runs at 500 Hz, where an ESP32 takes 5 kHz and a Pico does not start it.
    """

    def __init__(
        self,
        dest: Pin | str | int,
        freq: float | None = None,
        duty: int | None = None,
        *,
        invert: bool = False,
        **duties: int,
    ) -> None:
        self._warnings = Host.current().warnings
        self._source = Pin(dest)
        self._pin = self.__wired_to__ = self._source.__wired_to__
        self._invert = invert
        self._duty = self._pin.duty or 0.0
        self._frequency = self._pin.frequency or 500
        self.init(freq, duty, **duties)

    def init(
        self,
        freq: float | None = None,
        duty: int | None = None,
        *,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
    ) -> None:
        Pin.init(self._source, Pin.ALT, pull=-1)
        self._running = True
        if freq is not None:
            self._frequency = self._checked(freq)
        if duty is not None:
            self.duty(duty)
        elif duty_u16 is not None:
            self.duty_u16(duty_u16)
        elif duty_ns is not None:
            self.duty_ns(duty_ns)
        else:
            self._show(self._duty)

    def deinit(self) -> None:
        self._running = False
        self._pin.modulate(None, 0)

    @staticmethod
    def _checked(frequency: float) -> float:
        if integer("freq", frequency) <= 0:
            raise ValueError("freq too small")
        return frequency

    def _show(self, duty: float) -> None:
        self._duty = duty
        self._pin.modulate(1 - duty if self._invert else duty, self._frequency)

    def _access(self, value: int | None, full: float) -> int | None:
        calls.check_pwm_is_running(self._warnings, self._pin, self._running)
        if value is None:
            duty = self._duty if self._pin.duty is None or self._invert else self._pin.duty
            return round(duty * full)
        if integer("duty", value) < 0:  # as an ESP32; a Pico shows a level that nobody meant
            raise ValueError("duty must not be negative")
        calls.check_pwm_duty(self._warnings, self._pin, value, full)
        self._show(min(value / full, 1))
        return None

    def freq(self, value: float | None = None) -> float | None:
        calls.check_pwm_is_running(self._warnings, self._pin, self._running)
        if value is None:
            return self._frequency
        self.init(value)
        return None

    def duty_u16(self, value: int | None = None) -> int | None:
        return self._access(value, 0xFFFF)

    def duty_ns(self, value: int | None = None) -> int | None:
        return self._access(value, 1e9 / self._frequency)

    def duty(self, value: int | None = None) -> int | None:
        if value is not None and not 0 <= value <= 1023:
            raise ValueError("duty must be from 0 to 1023")
        return self._access(value, 1023)


class ADC(_Native):
    """3.3 V is full scale, whatever the attenuation. `read`, `atten` and `width` are an ESP32's."""

    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT, WIDTH_13BIT = range(9, 14)
    CORE_TEMP = 4

    def __init__(self, id: Pin | str | int, *, sample_ns: int = 0, atten: int = 0) -> None:
        self._bits = 10 if id == 0 else 12  # ADC(0).read() is an ESP8266's
        if id == self.CORE_TEMP:
            self._read: Callable[[], float] = lambda: 0.706 / SUPPLY  # a Pico at 27 degrees
            return
        is_channel = isinstance(id, int) and id < self.CORE_TEMP
        pin = Pin(26 + id if is_channel else id).__wired_to__  # type: ignore[operator]
        pin.use(Role.ANALOG_IN)
        self._read = pin.read_fraction

    def init(self, *, sample_ns: int = 0, atten: int = 0) -> None:
        pass

    def atten(self, attenuation: int) -> None:
        pass

    def width(self, bits: int) -> None:
        self._bits = bits

    def read(self) -> int:
        return round(self._read() * ((1 << self._bits) - 1))

    def read_u16(self) -> int:
        return round(self._read() * 0xFFFF)

    def read_uv(self) -> int:
        return round(self._read() * SUPPLY * 1e6)


class Converter:
    """A function that puts volts on a pin. MicroPython has no one way to do that."""

    def __init__(self, pin: HostPin) -> None:
        self._pin = self.__wired_to__ = pin

    def __call__(self, volts: float) -> None:
        self._pin.set_volts(volts)


class Timer(_Native):
    ONE_SHOT, PERIODIC = 0, 1

    _timer: clock.Timer
    _host: Host

    def __new__(cls, id: int = -1, **options: Any) -> Timer:
        host = Host.current()
        new = object.__new__(cls)
        new._host, new._timer = host, clock.Timer(host.clock, new._expire)
        return new if id == -1 else host.singletons.setdefault((cls, id), new)  # a hardware timer

    def __init__(self, id: int = -1, **options: Any) -> None:
        if options:
            self.init(**options)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        freq: float = -1,
        period: int = -1,
        tick_hz: int = 1000,
        callback: Callable[[Timer], object] | None = None,
        hard: bool = False,
    ) -> None:
        self.deinit()
        self._mode, self._callback = mode, callback
        if callback and (freq > 0 or period >= 0):
            seconds = 1 / freq if freq > 0 else integer("period", period) / tick_hz
            self._seconds = seconds or 0.001
            self._host.timers.add(self._timer)
            self._timer.set(self._seconds)

    def deinit(self) -> None:
        self._timer.cancel()
        self._host.timers.discard(self._timer)

    def _expire(self) -> None:
        if self._mode == self.PERIODIC:
            self._timer.set(self._seconds)
        else:
            self.deinit()
        if callback := self._callback:
            self._host.clock.schedule(lambda: callback(self))


class I2C(_Native):
    _ABSENT = errno.EIO  # for an address that is refused

    def __init__(
        self,
        id: int = 0,
        freq: float = 400_000,
        *,
        scl: Pin | str | int | None = None,
        sda: Pin | str | int | None = None,
        timeout: int = 50_000,
    ) -> None:
        self._bus = Host.current().bus
        self._frequency = freq
        self.__wired_to__ = Bus(f"I2C({id})")
        if scl is not None and sda is not None:
            pins = Pin(scl).__wired_to__, Pin(sda).__wired_to__
            for pin in pins:
                pin.use(Role.I2C)
            self.__wired_to__ = Bus(self._bus.place(*(pin.id for pin in pins)))

    def deinit(self) -> None:
        """The bus works on."""

    def scan(self) -> list[int]:
        return self._bus.scan(self._frequency)

    def writeto(self, address: int, buffer: Any, stop: bool = True) -> int:
        """A refused data byte shows only as a short count."""
        data = buffer_bytes(buffer)
        count = self._bus.write(self._frequency, address, data, stop)
        if count is None:
            raise _os_error(self._ABSENT if data else errno.ENODEV)  # a probe is bit-banged
        return count

    def writevto(self, address: int, vector: Iterable[Any], stop: bool = True) -> int:
        return self.writeto(address, b"".join(map(buffer_bytes, vector)), stop)

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        data = self._bus.read(self._frequency, address, count)
        if data is None:
            raise _os_error(self._ABSENT)
        return data

    def readfrom_into(self, address: int, buffer: Any, stop: bool = True) -> None:
        room = memoryview(buffer).cast("B")
        room[:] = self.readfrom(address, len(room))

    def writeto_mem(self, address: int, register: int, buffer: Any, *, addrsize: int = 8) -> None:
        self.writevto(address, (register.to_bytes(addrsize // 8, "big"), buffer))

    def readfrom_mem_into(
        self, address: int, register: int, buffer: Any, *, addrsize: int = 8
    ) -> None:
        """A refused register byte leaves `buffer` untouched, without a word."""
        if self.writeto(address, register.to_bytes(addrsize // 8, "big"), False):
            self.readfrom_into(address, buffer)

    def readfrom_mem(self, address: int, register: int, count: int, *, addrsize: int = 8) -> bytes:
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer, addrsize=addrsize)
        return bytes(buffer)


class SoftI2C(I2C):
    _ABSENT = errno.ENODEV

    def __init__(self, scl: Pin | str | int, sda: Pin | str | int, **options: Any) -> None:
        super().__init__(scl=scl, sda=sda, **options)


def _os_error(number: int) -> OSError:
    return OSError(number, errno.errorcode[number])


def idle() -> None:
    Host.current().clock.idle(0.001)


def lightsleep(time_ms: float = math.inf) -> None:
    """A pin's or a timer's callback ends it early."""
    Host.current().clock.idle(time_ms / 1000)


def freq(hz: int | None = None, peripheral_hz: int | None = None) -> int | None:
    """It reads back as set, but changes no timing."""
    singletons = Host.current().singletons
    if hz is None:
        return int(singletons.get(freq, 125_000_000))
    if integer("freq", hz) <= 0:
        raise ValueError("cannot change frequency")
    singletons[freq] = hz
    return None


def disable_irq() -> int:
    Host.current().clock.hold_callbacks()
    return 0


def enable_irq(state: int) -> None:
    Host.current().clock.release_callbacks()
