"""Ctrl-C, signal handlers and the program's other exceptions, wherever they land in a call."""

import itertools
import signal
import sys
from contextlib import contextmanager, suppress

import pytest
from pytest import approx

from led_dimmer import Dimmer
from ledchips.sim import Bench
from support.operations import EXCEPTIONS, operations
from support.rig import CHIPS, STYLES, Rig, is_board_code, net

pytestmark = pytest.mark.usefixtures("quick_delays")
each_chip = pytest.mark.parametrize("name", CHIPS)
each_call = pytest.mark.parametrize(
    "name, call", [(name, row.code) for name, row in operations(EXCEPTIONS)]
)


class Shutdown(Exception):
    """As a program's own signal handler raises it."""


@contextmanager
def at_moment(moment, action):
    """Run `action` where an interpreter would notice a signal: as a function starts or returns.

    That is any function of the drivers, of BusDevice or of the bus's lock. Yields a list that says
    whether it ran.
    """
    moments, ran = itertools.count(), []

    def trace(frame, event, argument):
        in_bus_device = frame.f_globals.get("__name__", "").startswith("adafruit_bus_device")
        name = frame.f_code.co_name
        counts = is_board_code(frame) or in_bus_device or name in ("try_lock", "unlock")
        if not counts or name in ("delay_us", "<lambda>"):  # test_bus_faults has every pin's edge
            return None
        if event in ("call", "return") and next(moments) == moment:
            sys.settrace(None)
            ran.append(True)
            action()
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield ran
    finally:
        sys.settrace(previous)


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("afterwards", ["deinit", "level"])
@each_call
def test_ctrl_c_at_any_moment_leaves_the_driver_usable(name, call, style, afterwards):
    for moment in itertools.count():
        with Bench(style) as bench:
            rig = Rig(bench, name)
            light = rig.make(brightness=0.25)
            rig.mark()
            interrupted = False
            try:
                with at_moment(moment, press_ctrl_c) as ran:
                    exec(call, {"light": light})
            except KeyboardInterrupt:
                interrupted = True
            assert interrupted == bool(ran), moment
            assert not getattr(bench.i2c, "_locked", False), moment
            if afterwards == "deinit":
                light.deinit()
                assert rig.light() == 0, moment
            else:
                light.enabled = True
                light.brightness = 0.5
                assert rig.light() == approx(rig.full / 2, rel=1e-4), moment
        if not ran:
            break
    assert moment > 5


@pytest.mark.parametrize("power_pin", [False, True])
@each_chip
def test_ctrl_c_at_any_moment_of_waking_leaves_the_light_as_enabled_reads(name, power_pin):
    for moment in itertools.count():
        with Bench() as bench:
            rig = Rig(bench, name)
            light = rig.make(power_pin, brightness=1, enabled=False)
            with suppress(KeyboardInterrupt), at_moment(moment, press_ctrl_c) as ran:
                light.enabled = True
            assert rig.light(2) == rig.full * light.enabled, moment
        if not ran:
            break
    assert moment > 20


@pytest.mark.parametrize("name", ["njw4605", "w5626"])
def test_ctrl_c_while_a_refusal_is_dealt_with_leaves_the_bus_unlocked(name):
    for moment in itertools.count():
        with Bench() as bench:
            light = Rig(bench, name).make(brightness=0.25)
            bench.cut_bus()
            bench.at(bench.now + 0.001, bench.mend_bus)
            with suppress(KeyboardInterrupt), at_moment(moment, press_ctrl_c) as ran:
                light.brightness = 1
            assert bench.i2c.try_lock(), moment
        if not ran:
            break
    assert moment > 20


@pytest.mark.parametrize("power_pin", [False, True])
@pytest.mark.parametrize("exits", [False, True])
@pytest.mark.parametrize("way", ["light.deinit()", "light.enabled = False"])
@each_call
def test_a_handler_puts_the_light_out_from_inside_any_call(name, call, way, exits, power_pin):
    for moment in itertools.count(step=3):
        with Bench() as bench:
            rig = Rig(bench, name)
            names = {"light": rig.make(power_pin, brightness=0.25)}
            handler = way + "; raise SystemExit" * exits
            try:
                with at_moment(moment, lambda: exec(handler, names)) as ran:  # noqa: B023
                    exec(call, names)
                assert not (ran and exits), moment
            except SystemExit:
                assert exits
            except (ValueError, RuntimeError) as error:  # the handler came before the call began
                assert "shut down by deinit" in str(error) or "while dark" in str(error)
            if not ran:
                break
            assert (rig.light(3), names["light"].enabled) == (0, False), moment
    assert moment > 5


OWN = [
    Shutdown(),
    MemoryError(),
    RecursionError("maximum recursion depth exceeded"),
    RuntimeError("maximum recursion depth exceeded"),  # MicroPython's
    RuntimeError("pystack exhausted"),  # CircuitPython's
    SystemExit(),
]


@pytest.mark.parametrize("error", OWN, ids=repr)
@pytest.mark.parametrize("power_pin", [False, True])
@each_call
def test_the_program_s_own_exception_reaches_it_unchanged(name, call, power_pin, error):
    with Bench() as bench:
        rig = Rig(bench, name)
        light = rig.make(power_pin, brightness=0.25)
        rig.mark()
        bench.interrupt(1, error)
        with pytest.raises(type(error)) as caught:
            exec(call, {"light": light})
        assert caught.value is error
        light.enabled = True
        light.brightness = 0.5
        assert rig.light() == approx(rig.full / 2, rel=1e-4)


@pytest.mark.parametrize("error", OWN, ids=repr)
@each_chip
def test_nor_does_a_constructor_take_it_for_an_absent_chip(bench, name, error):
    rig = Rig(bench, name)
    bench.interrupt(1, error)
    with pytest.raises(type(error)) as caught:
        rig.make(brightness=1)
    assert caught.value is error


def while_writing(rig, action):
    """Have `action` run in the middle of the chip's next use of its wires."""
    bench = rig.bench
    if rig.name == "bd9420f":  # whose PWM takes no time
        listeners = net(bench, "PWMA").listeners
        listeners.append(lambda *change: (listeners.pop(), action()))
    else:
        bench.at(bench.now + 1e-6, action)


@each_chip
def test_a_refused_callback_is_not_retried_or_blamed_on_the_wires(bench, name):
    rig = Rig(bench, name)
    light = rig.make(brightness=0.25)
    while_writing(rig, light.restore)
    with pytest.raises(RuntimeError, match="^this .* is in the middle of another call"):
        light.brightness = 1
    assert light.brightness == 0.25
    light.brightness = 0.5
    assert rig.light() == approx(rig.full / 2, rel=1e-4)


@pytest.mark.parametrize("handler", ["signum, frame", "*arguments"])
@each_chip
def test_a_handler_s_timeout_error_is_the_program_s_although_it_is_an_os_error(
    bench, name, handler
):
    rig = Rig(bench, name)
    light = rig.make(brightness=0.25)
    names = {}
    exec(f"def on_signal({handler}): raise TimeoutError('too slow')", names)
    previous = signal.signal(signal.SIGTERM, names["on_signal"])
    try:
        while_writing(rig, lambda: signal.raise_signal(signal.SIGTERM))
        with pytest.raises(TimeoutError, match="^too slow$"):
            light.brightness = 1
    finally:
        signal.signal(signal.SIGTERM, previous)


@pytest.mark.parametrize(
    "call", ["dimmer.update()", "dimmer.brightness = 1", "dimmer.fade_to(0, 1)"]
)
def test_ctrl_c_at_any_moment_leaves_a_dimmer_usable(call):
    for moment in itertools.count():
        with Bench() as bench:
            rig = Rig(bench, "w5626")
            dimmer = Dimmer(rig.make(), gamma=1)
            dimmer.fade_to(1, 1)
            bench.advance(0.5)
            with suppress(KeyboardInterrupt), at_moment(moment, press_ctrl_c) as ran:
                exec(call, {"dimmer": dimmer})
            dimmer.fade_to(0.25, 0.1)
            dimmer.wait()
            assert rig.chip.currents == (5,) * 6, moment
        if not ran:
            break
    assert moment > 5
