"""Inputs, timers and callbacks, as each runtime's manual describes them."""

import pytest
from pytest import approx

from ledchips.sim import NotSimulated


@pytest.fixture
def printed(bench, write, capsys):
    """Return a function that runs a program for three seconds, and returns the words it printed."""

    def run(*lines):
        prelude = "import time, board, machine, micropython\nfrom machine import *\n"
        prelude += "def now(): return round(time.monotonic(), 2)\n"
        bench.run(write(prelude + "\n".join(lines)), seconds=3)
        return capsys.readouterr().out.split()

    return run


@pytest.mark.parametrize("pull, rest", [("Pin.PULL_UP", 1), ("Pin.PULL_DOWN", 0), ("None", 0)])
def test_a_press_goes_against_the_pull(bench, printed, pull, rest):
    bench.at(0, lambda: bench.press(20, 1.5))
    words = printed(f"pin = Pin(20, Pin.IN, {pull})", "for _ in 'abc': print(pin()); time.sleep(1)")
    assert list(map(int, words)) == [1 - rest, 1 - rest, rest]


def test_a_press_goes_against_a_resistor_on_the_board(bench, printed):
    bench.drive("GP20", True)
    bench.at(0.5, lambda: bench.press("GP20", 1))
    words = printed("pin = Pin(20, Pin.IN)", "for _ in 'abc': print(pin()); time.sleep(1)")
    assert words == ["1", "0", "1"]


def test_inputs_that_may_not_be_what_was_meant_are_named(bench, printed):
    bench.press("GP21")
    bench.drive(22, 1.0)
    printed("Pin(20, Pin.IN).value(), Pin(22).value()")
    assert bench.wiring == ["Nothing drives or pulls pin 20, so it reads 0."]
    assert bench.warnings == [
        "Pin GP21 was pressed or driven, but the program uses 22, 20.",
        "Pin 22 was read as a level at 0.8 to 2 V: drive it high or low.",
    ]


def test_analog_inputs(bench, printed):
    bench.drive("A0", 0.825)
    words = printed(
        "import analogio",
        "print(analogio.AnalogIn(board.GP26).value, ADC(26).read_u16(), ADC(Pin(26)).read())",
        "print(ADC(0).read_u16(), ADC(0).read(), ADC(26).read_uv(), ADC(27).read_u16())",
    )
    assert list(map(int, words)) == [16384, 16384, 1024, 16384, 256, 825_000, 0]
    with pytest.raises(ValueError, match="0 to 3.3 volts"):
        bench.drive("A0", 5.0)


def test_timers(printed):
    words = printed(
        "Timer(period=700, mode=Timer.ONE_SHOT, callback=lambda t: print('once', now()))",
        "Timer(freq=0.8, callback=lambda t: print('again', now()))",
        "Timer(1, period=100, callback=print)",
        "Timer(1).init(period=2000, callback=lambda t: print('last', now()) or t.deinit())",
    )
    assert " ".join(words) == "once 0.7 again 1.25 last 2.0 again 2.5"


def test_run_returns_when_the_script_ended_or_none_if_it_was_stopped(bench, write):
    once = "import machine; machine.Timer(period=1500, mode=0, callback=id)"
    assert bench.run(write("import time; time.sleep(2)")) == approx(2)
    assert bench.run(write(once)) == approx(1.5)
    start = bench.now
    assert bench.run(write(once.replace("mode=0", "mode=1")), seconds=4) is None
    assert bench.now - start == approx(4)


def test_callbacks_wait_for_each_other_and_while_interrupts_are_off(printed):
    words = printed(
        "def slow(timer): print('in', now()); time.sleep(0.5); print('out', now())",
        "Timer(period=100, mode=0, callback=slow)",
        "Timer(period=200, mode=0, callback=lambda t: print('next', now()))",
        "state = disable_irq(); time.sleep(1); enable_irq(state)",
    )
    assert " ".join(words) == "in 1.0 out 1.5 next 1.5"


def test_a_callback_never_splits_a_transfer(bench, printed):
    printed(
        "import njw4605, w5626",
        "i2c = I2C(0, freq=10_000)",
        "panel, lamp = njw4605.NJW4605(i2c), w5626.W5626(i2c)",
        "Timer(period=7, callback=lambda t: lamp.duty_u16(65535))",
        "for _ in range(100): panel.brightness = 0.5",
    )
    assert (bench.njw4605.currents, bench.w5626.currents) == ((40,) * 3, (20,) * 6)


def test_a_callback_slower_than_its_timer_still_ends(bench, printed):
    printed("i2c = I2C(0)", "Timer(period=1, callback=lambda t: i2c.scan())")
    assert bench.now == approx(3, abs=0.01)


def test_the_schedule_queue_has_a_depth(printed):
    with pytest.raises(RuntimeError, match="queue full"):
        printed("[micropython.schedule(id, 0) for _ in range(9)]")


@pytest.mark.parametrize("source", ["timer", "test"])
def test_an_error_in_a_callback_is_not_hidden_by_the_main_loop_s_except(bench, printed, source):
    if source == "test":
        bench.at(1, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        printed(
            f"Timer(period=1000, callback=lambda t: 1 / {int(source == 'test')})",
            "while True:\n    try: time.sleep(0.3)\n    except Exception: pass",
        )
    assert bench.now == approx(1)


def test_lightsleep_ends_at_a_pin_s_interrupt(bench, printed):
    bench.at(1, lambda: bench.press(20))
    words = printed(
        "lightsleep(250); print(now())",
        "Pin(20, Pin.IN).irq(id, Pin.IRQ_RISING)",
        "lightsleep(); print(now())",
    )
    assert words == ["0.25", "1.0"]


def test_pwm_takes_each_port_s_calls(printed):
    words = printed(
        "pwm = PWM(Pin(20), 5000, 512); print(pwm.freq(), pwm.duty(), pwm.duty_u16())",
        "pwm.init(freq=1000, duty_ns=250_000); print(pwm.duty_u16())",
        "pwm.duty_u16(70_000); print(pwm.duty_u16())",  # a Pico clamps
    )
    assert words == ["5000", "512", "32800", "16384", "65535"]


def test_keys_queue_their_events_while_the_program_sleeps(bench, printed):
    bench.at(0.5, lambda: bench.press("D3"))
    bench.at(0.7, lambda: bench.press("D2", 5))
    bench.at(0.9, lambda: bench.press("D3"))
    words = printed(
        "import keypad",
        "keys = keypad.Keys([board.D2, board.D3], value_when_pressed=True, max_events=3)",
        "time.sleep(2); event = keypad.Event(); print(len(keys.events), keys.events.overflowed)",
        "while keys.events.get_into(event): print(event.key_number, event.released)",
        "print(event == keypad.Event(0, True), event.timestamp // 100, keys.events.get())",
    )
    assert " ".join(words) == "3 True 1 False 1 True 0 False True 7 None"


def test_micropython_s_names(printed):
    words = printed(
        "import gc, ustruct, ure, uos, urandom, ubinascii, ucollections, uerrno, umachine",
        "@micropython.native",
        "def twice(x): return 2 * x",
        "print(twice(const(2)), ustruct.calcsize('H'), umachine is machine, gc.mem_free() > 0)",
    )
    assert words == ["4", "2", "True", "True"]


@pytest.mark.parametrize(
    "line, name",
    [
        ("SPI(0)", "machine.SPI"),
        ("board.SPI()", "board.SPI"),
        ("import busio; busio.UART(board.TX, board.RX)", "busio.UART"),
        ("import _thread; _thread.start_new_thread(print, ())", "a second thread"),
        ("I2C(0).writeto(0x3C, b'1')", "the I2C device at 0x3c"),
        (
            "import adafruit_pca9685; adafruit_pca9685.PCA9685(board.I2C())",
            "the I2C device at 0x40",
        ),
    ],
)
def test_what_is_not_simulated_says_so(printed, line, name):
    with pytest.raises(NotSimulated, match=f"{name} is not simulated: "):
        printed(line)


CLOSED = "import analogio, busio, digitalio, keypad, pwmio\nwith {} as it: it.deinit()\n{}"


@pytest.mark.parametrize(
    "made, uses",
    [
        ("digitalio.DigitalInOut(board.GP6)", "value|value = 1|direction|pull|pull = None"),
        ("digitalio.DigitalInOut(board.GP6)", "switch_to_input()|switch_to_output()|drive_mode"),
        ("pwmio.PWMOut(board.GP6)", "duty_cycle|duty_cycle = 1|frequency|frequency = 1"),
        ("analogio.AnalogIn(board.A1)", "value|reference_voltage"),
        ("analogio.AnalogOut(board.A1)", "value = 1"),
        ("board.I2C()", "try_lock()|unlock()|scan()|writeto(0x66, b'')"),
        ("keypad.Keys([board.GP6], value_when_pressed=False)", "events|key_count|reset()"),
    ],
)
def test_an_object_is_of_no_use_after_deinit(printed, made, uses):
    for use in uses.split("|"):
        with pytest.raises(ValueError, match="has been deinitialized"):
            printed(CLOSED.format(made, f"it.{use}"))


def test_a_second_deinit_leaves_the_pin_s_next_owner_alone(printed):
    then = "pwm = pwmio.PWMOut(board.GP6, duty_cycle=9); it.deinit(); print(pwm.duty_cycle)"
    assert printed(CLOSED.format("pwmio.PWMOut(board.GP6)", then)) == ["9"]


@pytest.mark.parametrize(
    "line, error",
    [
        ("Pin(6, Pin.OUT).value = 1", AttributeError),
        ("PWM(Pin(6)).duty_cycle = 1", AttributeError),
        ("Pin(-1)", ValueError),
        ("Pin(6, 'out')", TypeError),
        ("PWM(Pin(6), freq=1e3)", TypeError),
        ("I2C(0).writeto(0x66, 3)", TypeError),
        ("I2C(0).writeto(0x66, [3, 0])", TypeError),
        ("I2C(0).readfrom_into(0x31, [0])", TypeError),
        ("time.sleep_ms(2.5)", TypeError),
        ("time.sleep_us(2.5)", TypeError),
        ("import asyncio; asyncio.sleep_ms(2.5)", TypeError),
        ("time.ticks_add(0, 2**29)", OverflowError),
        ("pin.direction = 'output'", ValueError),
        ("pin.pull = True", TypeError),
        ("pin.drive_mode", AttributeError),
        ("pin.switch_to_output(); pin.pull", AttributeError),
        ("pwmio.PWMOut(board.GP7, frequency=0)", ValueError),
        ("busio.I2C(None, None)", TypeError),
        ("i2c = board.I2C(); i2c.try_lock(); i2c.writeto(0x66, [3, 0])", TypeError),
        ("keypad.Keys([board.GP7, board.GP7], value_when_pressed=False)", TypeError),
        ("keypad.Keys([board.GP7], value_when_pressed=False, interval=-1)", ValueError),
        ("keypad.Keys([board.GP7], value_when_pressed=False, max_events=0)", ValueError),
        ("keypad.Keys([board.GP7], value_when_pressed=False, debounce_threshold=0)", ValueError),
    ],
)
def test_what_fails_on_every_board_fails(printed, line, error):
    start = "import busio, digitalio, keypad, pwmio; pin = digitalio.DigitalInOut(board.GP9)"
    with pytest.raises(error) as caught:
        printed(start, line)
    assert caught.type is error


def test_a_subclass_of_a_native_object_takes_attributes_and_a_test_may_patch_one(printed):
    words = printed(
        "class Led(Pin): pass",
        "led = Led(6); led.name = 'red'",
        "pin = Pin(7); pin.value = lambda: 'patched'",
        "print(led.name, pin.value())",
    )
    assert words == ["red", "patched"]


def test_a_pico_s_pins(bench, printed):
    bench.at(1, lambda: bench.press(20))
    words = printed(
        "print(Pin(21, Pin.OPEN_DRAIN, Pin.PULL_UP).value())",  # it starts released
        "Pin(20, Pin.IN, Pin.PULL_UP)",
        "Pin.board.GP20.irq(lambda pin: print(pin.irq().flags()))",
    )
    assert words == ["1", "4", "8"]


def test_a_str_is_a_buffer_and_board_has_a_star(bench, printed):
    printed(
        "from board import *",
        "import busio",
        "i2c = busio.I2C(SCL, SDA); i2c.try_lock()",
        "i2c.writeto(0x66, '\\x00\\x09'); machine.I2C(0, 9600).writeto(0x66, '\\x03\\x01')",
    )
    assert bench.w5626.currents == (5, 0, 0, 0, 0, 0)


LACKING = [
    ("machine", "reset_cause"),
    ("microcontroller", "nvm"),
    ("supervisor", "set_next_code_file"),
    ("board", "pin_names"),
]


@pytest.mark.parametrize("module, name", LACKING)
@pytest.mark.parametrize("form", ["import {0}; {0}.{1}", "from {} import {}", "import {}.{}"])
def test_a_name_that_a_stand_in_lacks_says_so(printed, write, form, module, name):
    write(form.format(module, name), "lib/extras.py")
    with pytest.raises(NotSimulated, match=f"^{module}.{name} is not simulated: move its use"):
        printed("import extras")
    write("print('stub')", "extras.py")
    assert printed("import extras") == ["stub"]


@pytest.mark.parametrize("module, name", LACKING)
def test_a_program_may_ask_for_such_a_name(printed, module, name):
    words = printed(
        f"import {module}; print(hasattr({module}, {name!r}))",
        f"try: from {module} import {name}",
        "except ImportError: print('none')",
    )
    assert words == ["False", "none"]
