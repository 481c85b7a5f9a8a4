"""The bus's lock, with other devices, threads and Adafruit's real TCA9548A driver on it."""

import pytest
from adafruit_tca9548a import TCA9548A

from support.rig import Rig, chip_behind

MULTIPLEXERS = (0x70, 0x71, 0x72)
WAYS_TO_DARK = ["light.deinit()", "light.enabled = False", "light.brightness = 0"]
pytestmark = [
    pytest.mark.parametrize("name", ["njw4605", "w5626"]),
    pytest.mark.parametrize("depth", [0, 1, 3], ids=lambda depth: f"{depth} multiplexers"),
]


class Bus:
    """The bench's bus, with multiplexers that are always open and a lock that knows its holder."""

    def __init__(self, bench):
        self.bench = bench
        self.holder = None
        self.next_holder = None  # a thread that takes the lock as soon as it is free
        self.loose = None

    def try_lock(self):
        if self.holder:
            self.bench.advance(5e-4)
            assert self.bench.now < 10, "it would wait for ever"
            return False
        self.holder = "driver"
        return True

    def unlock(self):
        assert self.holder != "another", "it freed another's lock"
        self.holder = self.next_holder

    def writeto(self, address, *args, **options):
        if address == self.loose:
            raise OSError(19, "No such device")
        if address not in MULTIPLEXERS:
            self.pass_on("writeto", address, *args, **options)

    def writeto_then_readfrom(self, *args, **options):
        self.pass_on("writeto_then_readfrom", *args, **options)

    def pass_on(self, method, *args, **options):
        assert self.holder == "driver"
        self.bench.i2c.try_lock()
        try:
            getattr(self.bench.i2c, method)(*args, **options)
        finally:
            self.bench.i2c.unlock()

    def lend(self, seconds=None):
        self.holder = "another"
        if seconds:
            self.bench.at(self.bench.now + seconds, lambda: setattr(self, "holder", None))


@pytest.fixture
def bus(bench):
    return Bus(bench)


@pytest.fixture
def rig(bench, bus, name, depth):
    rig = Rig(bench, name)
    for address in MULTIPLEXERS[:depth]:
        bus = TCA9548A(bus, address)[3]
    rig.wires = [bus]
    return rig


def ctrl_c():
    raise KeyboardInterrupt


def test_anything_loose_on_the_way_leaves_the_lock_free(rig, bus, depth):
    light = rig.make(brightness=0.5)
    for bus.loose in (*MULTIPLEXERS[:depth], chip_behind(rig.chip).address):
        with pytest.raises(OSError, match=rig.chip.name):
            light.brightness = 1
        assert bus.holder is None
    bus.loose = None
    light.brightness = 0.25
    assert rig.light() == rig.full / 4


def test_a_change_waits_for_the_lock_however_long(rig, bus):
    light = rig.make()
    bus.lend(3)
    light.brightness = 1
    assert rig.light() == rig.full


@pytest.mark.parametrize("way", WAYS_TO_DARK)
@pytest.mark.parametrize("power_pin", [False, True])
def test_going_dark_waits_for_a_display_s_frame(rig, bus, way, power_pin):
    light = rig.make(power_pin, brightness=1)
    bus.lend(0.4)
    exec(way, {"light": light})
    assert rig.light() == 0


@pytest.mark.parametrize("way", WAYS_TO_DARK)
@pytest.mark.parametrize("power_pin", [False, True])
def test_going_dark_waits_no_longer_than_it_would_retry(rig, bus, way, power_pin):
    light = rig.make(power_pin, brightness=1)
    start = rig.mark()
    bus.lend()
    if power_pin and rig.name == "njw4605" and "brightness" not in way:  # EN is all that it needs
        exec(way, {"light": light})
    else:
        with pytest.raises(OSError, match="lock"):
            exec(way, {"light": light})
    assert rig.bench.now - start < 0.55
    assert (rig.light(), bus.holder) == (0 if power_pin else rig.full, "another")


def test_a_handler_s_deinit_ends_a_change_s_wait_for_the_lock(rig, bus):
    light = rig.make(True, brightness=1)
    bus.lend()
    rig.bench.at(rig.bench.now + 1, light.deinit)
    with pytest.raises(OSError, match="lock"):
        light.brightness = 0.5
    assert (rig.light(), bus.holder) == (0, "another")


@pytest.mark.parametrize("call", ["light.brightness = 1", "light.restore()", "light.deinit()"])
@pytest.mark.parametrize("seconds", [0.001, 0.002015, 0.1])
def test_ctrl_c_while_waiting_leaves_another_s_lock_alone(rig, bus, call, seconds):
    light = rig.make(brightness=0.5)
    bus.lend()
    rig.bench.at(rig.bench.now + seconds, ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        exec(call, {"light": light})
    assert bus.holder == "another"


def test_a_refusal_leaves_the_next_holder_s_lock_alone(rig, bus):
    light = rig.make(brightness=0.5)
    start = rig.mark()
    rig.bench.cut_bus()
    rig.bench.at(start + 1e-5, lambda: setattr(bus, "next_holder", "another"))
    rig.bench.at(start + 0.2, rig.bench.mend_bus)
    rig.bench.at(start + 0.2, lambda: vars(bus).update(holder=None, next_holder=None))
    light.brightness = 1
    assert rig.light() == rig.full
