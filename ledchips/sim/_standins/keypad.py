"""CircuitPython's ``keypad.Keys``, scanned on the virtual clock."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from ledchips.sim._circuit.clock import Timer
from ledchips.sim._standins.arguments import integer
from ledchips.sim._standins.circuitpython import Pin, Resource, ticks_ms_at
from ledchips.sim._standins.host import Host


class Event:
    def __init__(
        self, key_number: int = 0, pressed: bool = True, timestamp: int | None = None
    ) -> None:
        self.key_number = key_number
        self.pressed = pressed
        self.timestamp = ticks_ms_at(Host.current().clock.now) if timestamp is None else timestamp

    @property
    def released(self) -> bool:
        return not self.pressed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Event) and hash(self) == hash(other)

    def __hash__(self) -> int:
        return self.key_number << 1 | self.pressed

    def __repr__(self) -> str:
        return f"<Event: key_number {self.key_number} {'pressed' if self.pressed else 'released'}>"


class EventQueue:
    def __init__(self, events: deque[Event]) -> None:
        self.overflowed = False
        self._events = events
        self._clock = Host.current().clock

    def __len__(self) -> int:
        self._clock.poll()
        return len(self._events)

    def get(self) -> Event | None:
        return self._events.popleft() if len(self) else None

    def get_into(self, event: Event) -> bool:
        found = self.get()
        if found:
            vars(event).update(vars(found))
        return found is not None

    def clear(self) -> None:
        self._events.clear()
        self.overflowed = False


class Keys(Resource):
    def __init__(
        self,
        pins: Sequence[Pin],
        *,
        value_when_pressed: bool,
        pull: bool = True,
        interval: float = 0.02,
        max_events: int = 64,
        debounce_threshold: int = 1,
    ) -> None:
        super().__init__()
        if len(set(pins)) < len(pins):
            raise TypeError("pins contains duplicate pins")
        if interval < 0:
            raise ValueError("interval must be >= 0")
        if integer("max_events", max_events) < 1:
            raise ValueError("max_events must be >= 1")
        if not 1 <= integer("debounce_threshold", debounce_threshold) <= 127:
            raise ValueError("debounce_threshold must be 1-127")
        self._pins = [self._take(pin) for pin in pins]
        for pin in self._pins:
            pin.set_pull(not value_when_pressed)  # without `pull`, the board has a resistor
        self._waiting: deque[Event] = deque(maxlen=max_events)
        self._events = EventQueue(self._waiting)
        self._value_when_pressed = bool(value_when_pressed)
        self._interval = max(interval, 0.001)
        self._threshold = debounce_threshold
        self._timer = Timer(self._host.clock, self._scan)
        self._host.scanners.add(self._timer)
        self.reset()

    @property
    def events(self) -> EventQueue:
        self._require_open()
        return self._events

    @property
    def key_count(self) -> int:
        self._require_open()
        return len(self._pins)

    def reset(self) -> None:
        """Take every key as released, so one that is down gives a new event."""
        self._pressed = [False] * self.key_count
        self._scans_changed = [0] * self.key_count
        self._scan()

    def _release_pins(self) -> None:
        self._timer.cancel()
        for pin in self._pins:
            pin.set_pull(None)

    def _scan(self) -> None:
        for key, pin in enumerate(self._pins):
            pressed = pin.level == self._value_when_pressed
            self._scans_changed[key] += 1
            if pressed == self._pressed[key]:
                self._scans_changed[key] = 0
            elif self._scans_changed[key] >= self._threshold:
                self._pressed[key], self._scans_changed[key] = pressed, 0
                if len(self._waiting) == self._waiting.maxlen:
                    self._events.overflowed = True
                else:
                    self._waiting.append(Event(key, pressed))
        self._timer.set(self._interval)
