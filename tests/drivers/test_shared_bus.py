"""The bus's lock, with other devices, threads and Adafruit's real TCA9548A driver on it."""

from contextlib import nullcontext

import pytest
from adafruit_tca9548a import TCA9548A

from support.rig import Rig, chip_behind

MULTIPLEXERS = (0x70, 0x71, 0x72)
GAP = 0.0002  # seconds
WAYS_TO_DARK = ["light.deinit()", "light.enabled = False", "light.brightness = 0"]


@pytest.fixture(params=["njw4605", "w5626"])
def name(request):
    return request.param


@pytest.fixture(params=[0, 1, 3], ids=lambda depth: f"{depth} multiplexers")
def depth(request):
    return request.param


class Bus:
    """The bench's bus, with multiplexers that are always open and a lock that knows its holder."""

    def __init__(self, bench):
        self.bench = bench
        self.holder = None
        self.next_holder = None  # a thread that takes the lock as soon as it is free
        self.loose = None
        self.frame = None  # the seconds that a display holds the lock for, between short gaps

    def try_lock(self):
        if self.frame and not self.holder and self.bench.now % self.frame > GAP:
            self.bench.advance(GAP / 2)
            return False
        if self.holder:
            self.bench.advance(0.0009)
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
        with pytest.raises(OSError, match=f"^the {rig.chip.name} at 0x.* lock") as caught:
            exec(way, {"light": light})
        assert "power" not in str(caught.value)
    assert rig.bench.now - start < 0.55
    assert (rig.light(), bus.holder) == (0 if power_pin else rig.full, "another")


@pytest.mark.parametrize("way", WAYS_TO_DARK)
@pytest.mark.parametrize("depth", [0])
def test_going_dark_finds_the_short_gaps_between_a_display_s_frames(rig, bus, way):
    light = rig.make(brightness=1)
    start = rig.mark()
    bus.frame = 0.0231
    transfers = rig.traffic().transfers
    exec(way, {"light": light})
    assert rig.bench.now - start < (rig.traffic().transfers - transfers + 0.1) * bus.frame
    assert rig.light() == 0


@pytest.mark.parametrize("depth", [0])
def test_a_dead_chip_on_a_busy_bus_is_not_blamed_on_the_lock(rig, bus):
    light = rig.make(brightness=1)
    bus.frame = 0.0071
    rig.chip.powered = False
    with pytest.raises(OSError, match="does not answer"):
        light.brightness = 0


@pytest.mark.parametrize("depth", [0])
@pytest.mark.parametrize("after_a_fault", [False, True])
@pytest.mark.parametrize(
    "name, first, call, gives_up",
    [
        ("njw4605", "", "light.fade_to(0, 5)", False),
        ("njw4605", "light.fade_to(0, 5)", "light.fade_to(0, 5)", False),
        ("njw4605", "light.fade_to(0, 5)", "light.brightness = 0", True),
        ("w5626", "", "light.pairs[0].brightness = 0", False),
        ("w5626", "", "light.pairs[2].deinit()", False),
        ("w5626", "", "light.currents = (0, 0, 1)", False),
        ("w5626", "", "light.currents = (0, 0, 0)", True),
        ("w5626", "light.currents = (0, 5, 0)", "light.pairs[1].duty_cycle = 0", True),
        ("w5626", "light.channels = 'B1'", "light.pairs[1].duty_cycle = 0", True),
    ],
)
def test_only_a_call_that_makes_the_whole_chip_dark_at_once_gives_up(
    rig, bus, first, call, gives_up, after_a_fault
):
    light = rig.make(True, brightness=1)
    exec(first)
    if after_a_fault:
        rig.bench.interrupt(1)
        with pytest.raises(KeyboardInterrupt):
            light.restore()
    bus.lend(0.6)
    with pytest.raises(OSError, match="lock") if gives_up else nullcontext():
        exec(call)
    assert (rig.light() == 0) == gives_up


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
