"""The drivers under other people's real code."""

import importlib
import itertools
import time
from unittest import mock

import digitalio
import pytest
from adafruit_mcp230xx.mcp23008 import MCP23008
from adafruit_tca9548a import TCA9548A

from bd9420f import BD9420F
from ledchips.sim import Bench
from nju6051 import NJU6051
from njw4605 import NJW4605
from support import linux
from support.rig import Rig, circuit_of, host_pin
from w5626 import RGB, W5626


@pytest.fixture
def board(bench, monkeypatch):
    return linux.plug_in(bench, monkeypatch)


def test_njw4605_through_blinka(bench, board):
    light = NJW4605(board.I2C(), enable=digitalio.DigitalInOut(board.D5), brightness=0.25)
    light.fade_to(0.5)
    light.wait()
    bench.njw4605.inject("led3_short")
    assert (light.faults, bench.njw4605.currents) == (("led3_short",), (40, 40, 0))


def test_w5626_through_blinka(bench, board):
    W5626(board.I2C(), enable=digitalio.DigitalInOut(board.D4), currents=(1, 0, 3))
    assert W5626(board.I2C(), attach=True).currents == (1, 0, 3)
    assert bench.w5626.currents == (1, 1, 0, 0, 3, 3)
    bench.w5626.powered = False
    with pytest.raises(ValueError, match="0x66.*Remote I/O"):
        W5626(board.I2C())


@pytest.mark.parametrize("edge", ["falling", "rising"])
def test_nju6051_through_blinka(bench, board, edge):
    bench.nju6051.shift_edge = edge
    *pins, rst = map(digitalio.DigitalInOut, (board.D11, board.D10, board.D9, board.D25))
    NJU6051(*pins, brightness=0.5)
    light = NJU6051(*pins, rst=rst, brightness=0.5)
    assert bench.nju6051.currents == bench.nju6051.peak() == (10,)
    light.auto = True
    bench.advance(light.sample_interval)
    assert light.ambient == 4


def test_two_of_blinka_s_objects_on_one_gpio_are_one_pin(bench, board):
    with pytest.raises(ValueError, match="'D10' is given twice"):
        NJU6051(*map(digitalio.DigitalInOut, (board.D11, board.D10, board.D10)))


def test_blinka_s_bare_pins_are_refused_although_they_look_like_machine_pins(bench, board):
    with pytest.raises(TypeError, match="DigitalInOut"):
        NJU6051(board.D11, board.D10, board.D9)
    with pytest.raises(TypeError, match="PWMOut"):
        BD9420F(board.D12)
    with pytest.raises(TypeError, match="AnalogOut"):
        BD9420F(bench.pwm("PWMA"), vref=board.A0)


def test_rgbled_on_w5626_pairs(bench):
    rgbled = bench.load("adafruit_rgbled")  # it imports pwmio, which a desktop lacks
    with W5626(bench.i2c) as chip, rgbled.RGBLED(*chip.pairs) as led:
        led.color = (255, 128, 0)
        assert bench.w5626.currents == (20, 20, 10, 10, 0, 0)
        led.deinit()
        assert bench.w5626.currents == (0,) * 6


def animate(bench, kind, seconds, *args, **options):
    """Run one of Adafruit's animations, and return the (red, green, blue) mA of each frame."""
    module = importlib.import_module(f"adafruit_led_animation.animation.{kind.lower()}")
    with mock.patch("adafruit_led_animation.monotonic_ns", time.monotonic_ns):
        animation = getattr(module, kind)(RGB(W5626(bench.i2c)), *args, **options)
        frames = []
        while bench.now < seconds:
            if animation.animate():
                frames.append(bench.w5626.currents[::2])
            time.sleep(0.005)
    return frames


def test_led_animation_blink(bench):
    assert animate(bench, "Blink", 1.9, 0.5, 0xFF8000) == [(20, 10, 0), (0, 0, 0)] * 2


def test_led_animation_color_cycle(bench):
    frames = animate(bench, "ColorCycle", 1.9, 0.5, [(255, 0, 0), (0, 255, 0), 0x0000FF])
    assert frames == [(20, 0, 0), (0, 20, 0), (0, 0, 20), (20, 0, 0)]


def test_led_animation_pulse(bench):
    blues = [blue for _, _, blue in animate(bench, "Pulse", 2, 0.01, (0, 0, 255), period=2)]
    top = blues.index(20)
    assert blues[:top] == sorted(blues[:top]) and blues[top:] == sorted(blues[top:], reverse=True)
    assert len(set(blues)) == 41


@pytest.mark.parametrize("precompute", [False, True])
def test_led_animation_rainbow(bench, precompute):
    frames = animate(bench, "Rainbow", 3, 0.01, period=3, precompute_rainbow=precompute)
    brightest = [frame.index(max(frame)) for frame in frames]
    assert [part for part, _ in itertools.groupby(brightest)] == [0, 1, 2, 0]


class Device:
    """A chip on the bench's bus that acknowledges everything."""

    def i2c_start(self, reading):
        return True

    def i2c_stop(self):
        pass


class Multiplexer(Device):
    """A TCA9548A with the bench's chips on channel 3."""

    def __init__(self, bench):
        self.wire = circuit_of(bench).bus
        self.chips = self.wire.targets
        self.i2c_write(0)

    def i2c_write(self, byte):
        self.wire.targets = {0x70: self, **(self.chips if byte == 1 << 3 else {})}
        return True


@pytest.mark.parametrize("name", ["njw4605", "w5626"])
@pytest.mark.parametrize(
    "arm, error", [(Bench.cut_bus, OSError), (Bench.interrupt, KeyboardInterrupt)]
)
def test_behind_a_multiplexer_with_a_fault_at_every_byte(bench, name, arm, error):
    Multiplexer(bench)
    rig, mux = Rig(bench, name), TCA9548A(bench.i2c)
    rig.wires = [mux[2]]
    with pytest.raises(ValueError, match="at 0x"):
        rig.make()
    rig.wires = [mux[3]]
    light = rig.make()
    for point in range(1, 9):  # select, the shortest change, and deselect
        light.brightness = 0.5
        assert rig.light() == rig.full / 2
        arm(bench, point)
        with pytest.raises(error):
            light.brightness = 1
        bench.mend_bus()
        assert not bench.i2c._locked


class Expander(Device):
    """An MCP23008 whose first pins go to `pins`."""

    IODIR, GPIO = 0x00, 0x09

    def __init__(self, pins):
        self.pins = pins
        self.registers = bytearray(b"\xff" + bytes(10))
        self.pointer = None

    def i2c_stop(self):
        self.pointer = None

    def i2c_write(self, byte):
        if self.pointer is None:
            self.pointer = byte
            return True
        self.registers[self.pointer] = byte
        self.pointer += 1
        for bit, pin in enumerate(self.pins):
            is_input = self.registers[self.IODIR] >> bit & 1
            pin.drive(None if is_input else bool(self.registers[self.GPIO] >> bit & 1))
        return True

    def i2c_read(self):
        if self.pointer == self.GPIO:
            return sum(pin.level << bit for bit, pin in enumerate(self.pins))
        return self.registers[self.pointer]


def test_with_expander_pins(bench):
    signals = ("SCK", "DATA", "REQ", "NJW4605_EN", "W5626_EN", "STB")
    circuit_of(bench).bus.targets[0x20] = Expander([host_pin(bench, signal) for signal in signals])
    pins = [MCP23008(bench.i2c).get_pin(index) for index in range(6)]
    lights = [
        NJU6051(*pins[:3], brightness=0.5),
        NJW4605(bench.i2c, enable=pins[3], brightness=0.5),
        W5626(bench.i2c, enable=pins[4], brightness=0.5),
        BD9420F(bench.pwm("PWMA"), enable=pins[5], brightness=1),
    ]
    chips = bench.nju6051, bench.njw4605, bench.w5626, bench.bd9420f
    assert [chip.currents[0] for chip in chips] == [10, 40, 10, 100]

    bench.cut_bus(after=100)  # in the middle of a frame
    with pytest.raises(OSError, match="NJU6051"):
        lights[0].brightness = 1
    bench.mend_bus()
    lights[0].level = 5
    lights[0].auto = True
    bench.advance(1)
    assert lights[0].ambient == 4

    for light in lights:
        light.deinit()
    assert [chip.currents[0] for chip in chips] == [0] * 4
