"""What fails on some boards, or does nothing, gets one warning. A right program gets none."""

import pytest

CIRCUITPYTHON = """\
import time, analogio, board, busio, keypad, pwmio
from digitalio import DigitalInOut, Direction, DriveMode, Pull
from bd9420f import BD9420F
from led_dimmer import Dimmer
from nju6051 import NJU6051
from njw4605 import NJW4605
from w5626 import RGB, W5626
"""
MICROPYTHON = "import time\nfrom machine import *\nfrom bd9420f import BD9420F\n"
LIGHT = "light = W5626(board.I2C())\n"
POLL = "\nwhile True: pin.value; time.sleep(0.01)"


@pytest.fixture
def warnings(bench, write):
    """Return a function that runs a program for two seconds, and returns the bench's warnings."""

    def run(source, start=CIRCUITPYTHON, name="code.py"):
        bench.run(write(start + source, name), seconds=2)
        return bench.warnings

    return run


# Attributes


@pytest.mark.parametrize(
    "target, name, kind, nearest",
    [
        ("light", "value", "W5626", "brightness"),
        ("light", "brightnes", "W5626", "brightness"),
        ("light", "Enabled", "W5626", "enabled"),
        ("light", "current", "W5626", "currents"),
        ("light.pairs[1]", "duty", "Pair", "duty_cycle"),
        ("RGB(light)", "colour", "RGB", "color"),
        ("RGB(light)", "autowrite", "RGB", "auto_write"),
        ("Dimmer(light)", "level", "Dimmer", "brightness"),
        ("NJW4605(board.I2C())", "freq", "NJW4605", "frequency"),
        ("NJU6051(*map(DigitalInOut, (board.A1, board.A2, board.A3)))", "on", "NJU6051", "bright"),
        ("BD9420F(pwmio.PWMOut(board.GP6))", "zone", "BD9420F", "zones"),
        ("pwmio.PWMOut(board.GP6)", "duty", "PWMOut", "duty_cycle"),
        ("DigitalInOut(board.GP6)", "state", "DigitalInOut", "value"),
    ],
)
def test_a_setting_that_is_not_there_is_named_once(warnings, target, name, kind, nearest):
    (line,) = warnings(LIGHT + f"it = {target}\nfor _ in 'ab':\n    it.{name} = 1")
    assert line.startswith(f"code.py line 11: {kind} has no setting {name},")
    assert f"The nearest is {nearest}" in line


def test_a_method_that_is_set_is_named(warnings):
    (line,) = warnings(LIGHT + "light.duty_u16 = 30000")
    assert "W5626.duty_u16 is a method" in line


SUBCLASS = """
class Lamp(W5626):
    room: str
    presses = 0
    def __init__(self, i2c):
        self.name = "desk"
        super().__init__(i2c)
        self.levels = []
    def remember(self):
        self.before = self.brightness
lamp = Lamp(board.I2C())
lamp.remember()
lamp.room = lamp.name = "hall"
lamp.presses = lamp.before = 1
"""


def test_a_subclass_may_have_attributes_of_its_own(warnings):
    assert warnings(SUBCLASS) == []
    (line,) = warnings(SUBCLASS + "def light_up(lamp): lamp.value = True\nlight_up(lamp)")
    assert "Lamp has no setting value" in line


# Pins that are taken twice

TAKERS = [
    "DigitalInOut(board.GP26)",
    "pwmio.PWMOut(board.GP26)",
    "analogio.AnalogIn(board.GP26)",
    "analogio.AnalogOut(board.GP26)",
    "busio.I2C(board.GP27, board.GP26)",
    "keypad.Keys([board.GP26], value_when_pressed=False)",
]


@pytest.mark.parametrize("first, second", list(zip(TAKERS, TAKERS[1:] + TAKERS[:1])))
def test_a_pin_may_be_taken_again_only_after_deinit(warnings, first, second):
    assert warnings(f"{first}.deinit()\nwith {second}: pass\n{first}") == []
    (line,) = warnings(f"{first}\n{second}\nDigitalInOut(board.GP26)")
    assert line.startswith("Pin GP26 is already in use")


@pytest.mark.parametrize(
    "source, count",
    [
        ("board.I2C(), board.I2C(), board.STEMMA_I2C()", 0),
        ("board.I2C().deinit(); board.I2C().try_lock()", 0),
        ("board.I2C(), DigitalInOut(board.D2), DigitalInOut(board.D3)", 0),  # as on a Metro
        ("board.I2C(), busio.I2C(board.SCL, board.SDA)", 2),
        ("analogio.AnalogIn(board.A0), DigitalInOut(board.GP26)", 1),
    ],
)
def test_which_names_are_one_pin(warnings, source, count):
    assert len(warnings(source)) == count


def test_micropython_and_the_test_may_take_a_pin_twice(bench, warnings):
    bench.pin("D12"), bench.pwm("D12")
    assert warnings("pwmio.PWMOut(board.D12); DigitalInOut(board.LED)") == []
    assert warnings("Pin(6), Pin(6, Pin.OUT), PWM(Pin(6), freq=99)", MICROPYTHON) == []


def test_a_module_that_the_test_has_loaded_keeps_its_pins(bench, write, warnings):
    bench.load(write(CIRCUITPYTHON + "DigitalInOut(board.GP6)", "parts.py"))
    assert warnings("") == []
    assert "GP6 is already in use" in warnings("DigitalInOut(board.GP6)")[0]


# The bus's lock


@pytest.mark.parametrize(
    "wait",
    [
        "light.brightness = 1",
        "with light: light.brightness = 1",
        "try:\n    while not board.I2C().try_lock(): pass\nfinally: board.I2C().unlock()",
        "exec('while not board.I2C().try_lock(): pass')",  # as in a library, which is not paced
    ],
)
def test_a_run_that_ends_waiting_for_the_lock(warnings, wait):
    (line,) = warnings(LIGHT + "time.sleep(1)\nboard.I2C().try_lock()\n" + wait)
    assert "still waiting for the I2C bus's lock, as it has been since 1.00 s" in line


@pytest.mark.parametrize("held", [0.03, 0.65])
def test_tasks_may_take_turns_with_the_lock(warnings, held):
    source = f"""
import asyncio
async def use(pause):
    while True:
        while not board.I2C().try_lock(): await asyncio.sleep(0.001)
        await asyncio.sleep({held})
        board.I2C().unlock()
        await asyncio.sleep(pause)
async def main(): await asyncio.gather(use(0.01), use(0.02))
asyncio.run(main())
"""
    assert warnings(source) == []


# The script's end

PWM = "light = BD9420F(pwmio.PWMOut(board.GP6), brightness=1)\n"


@pytest.mark.parametrize(
    "source, name, pins",
    [
        (PWM, "code.py", "GP6"),
        (PWM + "time.sleep(1.9); raise SystemExit", "main.py", "GP6"),
        ("W5626(board.I2C(), enable=DigitalInOut(board.D7), brightness=1)", "code.py", "D7"),
        ("NJW4605(board.I2C(), enable=DigitalInOut(board.D7)).fade_to(1, 9)", "code.py", "D7"),
    ],
)
def test_a_light_that_depends_on_pins_ends_with_code_py(warnings, source, name, pins):
    (line,) = warnings(source, name=name)
    assert line.startswith(f"CircuitPython releases {pins} when {name} ends")


@pytest.mark.parametrize(
    "source",
    [
        PWM + "while True: pass",
        PWM + "light.deinit()",
        "W5626(board.I2C(), brightness=1); DigitalInOut(board.LED).switch_to_output(True)",
        "NJU6051(*map(DigitalInOut, (board.A1, board.A2, board.A3)), brightness=1)",
        "import machine; BD9420F(machine.PWM(machine.Pin(6), freq=200), brightness=1)",
    ],
)
def test_an_end_that_does_no_harm(warnings, source):
    assert warnings(source) == []


def test_only_circuitpython_s_own_scripts_lose_their_pins(warnings):
    assert warnings(PWM, name="lamp.py") == []


def test_a_press_after_the_script_s_end(bench, warnings):
    bench.at(1, lambda: bench.press("GP6"))
    lines = warnings("DigitalInOut(board.GP6).pull = Pull.UP")
    assert lines == ["Pin GP6 was pressed or driven after code.py had ended."]


# Inputs


@pytest.mark.parametrize("when", [0, 1])
@pytest.mark.parametrize(
    "setup, count",
    [
        ("", 1),
        ("pin.pull = Pull.UP", 0),
        ("pin.switch_to_input(Pull.DOWN)", 0),
    ],
)
def test_a_press_needs_a_pull(bench, warnings, when, setup, count):
    bench.at(when, lambda: bench.press("GP6"))
    lines = warnings(f"pin = DigitalInOut(board.GP6)\n{setup}{POLL}")
    assert ["no pull" in line and "--input GP6=high" in line for line in lines] == [True] * count


def test_a_press_may_have_a_level_instead(bench, warnings):
    bench.drive("GP6", True)
    bench.at(1, lambda: bench.press("GP6"))
    assert warnings("pin = DigitalInOut(board.GP6)" + POLL) == []


def test_a_pull_that_was_lost_is_no_pull(bench, warnings):
    bench.at(1, lambda: bench.press(6))
    (line,) = warnings("Pin(6, Pin.IN, Pin.PULL_UP); Pin(6, Pin.IN); time.sleep(9)", MICROPYTHON)
    assert line.startswith("Pin 6 was pressed, but has no pull")


MONITOR = "NJW4605(board.I2C())\npin = DigitalInOut(board.GP7)\npin.pull = Pull.UP" + POLL


@pytest.mark.parametrize(
    "remedy",
    [
        lambda bench: bench.wire(FLT="GP7"),
        lambda bench: bench.wire(FLT=None),
        lambda bench: bench.press("GP7"),
    ],
)
def test_a_fault_that_no_pin_shows(bench, warnings, remedy):
    assert warnings(MONITOR) == []
    bench.w5626.inject("a1_open")
    assert bench.warnings == []
    bench.njw4605.inject("thermal_shutdown")
    bench.njw4605.repair("thermal_shutdown")
    (line,) = bench.warnings
    assert "FLT is on no pin" in line and "--wire FLT=GP7" in line
    remedy(bench)
    assert bench.warnings == []


def test_events_that_never_came(bench, warnings):
    bench.at(1.99, lambda: bench.press("GP7", 60))  # its release need not come
    for seconds in (7, 2.5):
        bench.at(seconds, print)
    assert warnings(MONITOR) == [
        "What was to happen at 2.5 s, 7 s never did: time stopped at 2 s. Run for longer."
    ]
    bench.advance(5)
    assert bench.warnings == []


def test_a_failure_is_reason_enough_for_an_event_that_never_came(bench, warnings):
    bench.at(1, print)
    with pytest.raises(ZeroDivisionError):
        warnings("1 / 0")
    assert bench.warnings == []


# Calls that only some runtimes take


@pytest.mark.parametrize(
    "start, source, words",
    [
        (CIRCUITPYTHON, "pwmio.PWMOut(board.GP6, frequency=1e3)", "pin GP6 is a float"),
        (CIRCUITPYTHON, "busio.I2C(board.SDA, board.SCL)", "SCL first"),
        (CIRCUITPYTHON, "DigitalInOut(board.GP6).drive_mode = DriveMode.OPEN_DRAIN", "an input"),
        (CIRCUITPYTHON, "i = board.I2C(); i.try_lock(); i.readfrom_into(49, bytearray())", "empty"),
        (CIRCUITPYTHON, "board.LED.value = True", "Pin has no setting value"),
        (CIRCUITPYTHON, "time.sleep_ms(1); time.sleep_ms(2)", "CircuitPython has no time.sleep_ms"),
        (MICROPYTHON, "from time import monotonic", "MicroPython has no time.monotonic"),
        (MICROPYTHON, "p = PWM(Pin(6), 99); p.deinit(); p.duty_u16(1); p.freq(9)", "after deinit"),
        (MICROPYTHON, "PWM(Pin(6), 99).duty_u16(65536)", "more than its full duty"),
        (MICROPYTHON, "Pin(6).on(); Pin(6).toggle()", "Pin 6 was set, but is never an output"),
    ],
    ids=lambda value: value[:40] if "\n" not in value else "",
)
def test_a_call_that_fails_on_some_boards_or_does_nothing(warnings, start, source, words):
    (line,) = warnings(source, start)
    assert words in line


def test_micropython_s_ways_to_prepare_and_restart(warnings):
    source = (
        "Pin(6).on(); Pin(6, Pin.OUT)\np = PWM(Pin(7), 99); p.deinit(); p.init(); p.duty_u16(1)"
    )
    assert warnings(source, MICROPYTHON) == []


@pytest.mark.parametrize(
    "source",
    [
        "now = time.ticks_ms if hasattr(time, 'ticks_ms') else time.monotonic",
        "try: from time import ticks_ms\nexcept ImportError: pass",
        "try: time.sleep_ms(1)\nexcept: time.sleep(0.001)",
        "import sys\nif sys.implementation.name == 'micropython': time.sleep_ms(1)",
    ],
)
def test_a_program_may_find_out_which_clock_it_has(warnings, source):
    assert warnings(source) == []


# Names


def test_a_pin_goes_by_the_program_s_name_or_else_the_test_s(bench, warnings):
    bench.press("GP15")  # the default wires call it RX
    bench.wire(FLT="GP14")
    bench.drive("IO2", 1.0)
    lines = warnings("pin = DigitalInOut(board.D2)\nNJW4605(board.I2C())" + POLL)
    assert sorted(line.split()[1] for line in lines) == ["D2", "GP15"]
    assert bench.wiring == ["NJW4605 wiring: I2C on SCL and SDA, EN high, FLT on GP14, r_iset 10k"]


def test_the_board_s_bus_is_not_on_the_pins_that_share_its_numbers(bench, warnings):
    bench.press("GP2")
    assert warnings(LIGHT) == ["Pin GP2 was pressed or driven, but the program uses no pin."]
