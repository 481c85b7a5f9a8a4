"""The models alone, driven byte by byte and edge by edge with no driver."""

import asyncio
import time
from contextlib import suppress

import pytest
from pytest import approx

from ledchips.sim import Bench, Breach
from support import ROOT

FRAME = 1024 / 650_000
LIGHT_UP = bytes.fromhex("00 07 80 8f 80 10 20 80 83")  # all strings, 80 mA, half duty, SKIP|START


@pytest.fixture
def bench():
    with Bench("machine") as bench:
        yield bench


class Wires:
    """A host that keeps the NJU6051's rules unless a test breaks one."""

    def __init__(self, bench):
        self.sck, self.data, self.req = (bench.pin(name) for name in ("SCK", "DATA", "REQ"))
        self.sck.init(self.sck.OUT, value=0)
        self.req.init(self.req.OUT, value=1)
        time.sleep(1e-6)

    def move(self, pin, level, wait=1e-6):
        pin.value(level)
        time.sleep(wait)

    def begin(self, bits, high=1e-6, setup=1e-6):
        self.move(self.req, 0)
        self.data.init(self.data.OUT)
        for bit in bits.replace(" ", ""):
            self.move(self.data, int(bit), setup)
            self.move(self.sck, 1, high)
            self.move(self.sck, 0)

    def send(self, bits, **timing):
        self.begin(bits, **timing)
        self.data.init(self.data.IN)
        self.move(self.req, 1)

    def reply(self):
        """Return DATA before and after each rising edge."""
        before = after = ""
        for _ in range(8):
            before += str(self.data.value())
            self.move(self.sck, 1)
            after += str(self.data.value())
            self.move(self.sck, 0)
        return before, after


def req_with_sck_high(wires):
    wires.move(wires.sck, 1)
    wires.move(wires.req, 0)


def keep_driving_data(wires):
    wires.begin("01000000")
    wires.move(wires.req, 1)


def drive_data_too_soon(wires):
    wires.send("01000000")
    wires.data.init(wires.data.OUT)


def read_too_soon(wires):
    wires.send("01000000")
    wires.move(wires.sck, 1)
    wires.sck.value(0)
    wires.data.value()


def pulses(pin, *waits):
    def act(wires):
        for count, wait in enumerate(waits):
            wires.move(getattr(wires, pin), (count + (pin == "sck")) % 2, wait)

    return act


def change_data_too_soon(wires):
    wires.begin("")
    time.sleep(1e-6)
    wires.move(wires.sck, 1, 390e-9)
    wires.data.value(1)


def end_too_soon(wires):
    pulses("sck", 1e-6, 790e-9)(wires)
    wires.req.value(0)


def clock_too_soon(wires):
    pulses("req", 1e-6, 390e-9)(wires)
    wires.sck.value(1)


def clock_with_data_floating(wires):
    wires.move(wires.req, 0)
    wires.sck.value(1)


@pytest.mark.parametrize(
    "rule, act",
    [
        ("third command byte", lambda wires: wires.send("01000000 00000000 00000001")),
        ("Table 3-2", lambda wires: wires.send("01000000 01000000")),
        ("Table 3-3", lambda wires: wires.send("10000001 00000001")),
        ("whole bytes", lambda wires: wires.send("1000000")),
        ("tWSCH", lambda wires: wires.send("10000001", high=390e-9)),
        ("tDAS", lambda wires: wires.send("10000001", setup=390e-9)),
        ("tWSCL", pulses("sck", 1e-6, 390e-9, 1e-6)),
        ("tCCY", pulses("sck", 490e-9, 490e-9, 1e-6)),
        ("tWREH", pulses("req", 1e-6, 790e-9, 1e-6)),
        ("tDAH", change_data_too_soon),
        ("tREH", end_too_soon),
        ("tRES", clock_too_soon),
        ("tDO", read_too_soon),
        ("REQ may move only while SCK is low", req_with_sck_high),
        ("both sides drive DATA", keep_driving_data),
        ("both sides drive DATA", drive_data_too_soon),
        ("nothing drives DATA", clock_with_data_floating),
    ],
)
def test_nju6051_breaches_are_caught(rule, act):
    with pytest.raises(Breach, match=f"NJU6051 .*{rule}"), Bench("machine") as bench:
        act(Wires(bench))


def test_a_short_reset_pulse_is_caught(bench):
    rstb = bench.pin("RSTb")
    rstb.init(rstb.OUT, value=0)
    rstb.value(1)
    with pytest.raises(Breach, match="tRSL"):
        bench.check()


@pytest.mark.parametrize(
    "edge, reply", [("falling", ("00010000", "00010000")), ("rising", ("00001000", "00010000"))]
)
def test_nju6051_answers_with_the_selected_register(bench, edge, reply):  # Figure 3
    bench.nju6051.shift_edge = edge
    wires = Wires(bench)
    bench.advance(0.263)
    wires.send("00000000")
    assert wires.reply() == reply


def test_nju6051_samples_at_its_interval_and_forgets_in_standby(bench):  # 5-4, 5-5, 5-7
    chip, wires = bench.nju6051, Wires(bench)
    wires.send("00000101 00000001")
    wires.send("00000001")
    bench.advance(0.52)
    assert chip.selected == 7
    bench.advance(0.01)
    assert chip.selected == 3


def test_nju6051_keeps_its_beat_through_a_long_sleep(bench):  # formula 2
    interval = 2**17 / 500_000
    bench.advance(1_000_000.25 * interval)
    bench.nju6051.ambient = 6
    bench.advance(0.74 * interval)
    assert bench.nju6051.selected == 4
    bench.advance(0.02 * interval)
    assert bench.nju6051.selected == 6


@pytest.mark.parametrize(
    "rule, address, message",
    [
        ("NJW4605 section 9: .*odd parity", 0x31, b"\x02\x0f"),
        ("NJW4605 9.1: register 08h", 0x31, b"\x08\x80"),
        ("W-5626 .*one data byte", 0x66, b"\x00\x01\x02"),
        ("W-5626 Table 6", 0x66, b"\x04\x00"),
    ],
)
def test_i2c_breaches_are_caught(bench, rule, address, message):
    bench.i2c.writeto(address, message)
    with pytest.raises(Breach, match=rule):
        bench.advance(0)


def test_a_breach_fails_the_test_even_if_the_code_catches_the_error():
    with pytest.raises(AssertionError, match="parity"), Bench() as bench, suppress(OSError):
        bench.i2c.try_lock()
        bench.i2c.writeto(0x31, b"\x02\x0f")
    assert bench.njw4605.registers[2] == 0


def test_w5626_needs_a_repeated_start(bench):
    assert bench.i2c.readfrom_mem(0x66, 3, 1) == b"\xc0"
    bench.i2c.writeto(0x66, b"\x03")
    bench.i2c.readfrom(0x66, 1)
    with pytest.raises(Breach, match="repeated START"):
        bench.check()


def test_w5626_drops_out_at_a_regen_write_on_a_low_supply(bench):
    bench.w5626.low_supply = True
    for message in (b"\x01\x27", b"\x03\x04"):  # Figure 27's 20 mA
        bench.i2c.writeto(0x66, message)
    assert bench.w5626.currents == (0,) * 6
    bench.advance(400e-6)
    assert bench.w5626.currents == (0, 0, 20, 0, 0, 0)


def test_a_write_refused_while_busy_is_no_breach(bench):  # 9.8.1
    bench.i2c.writeto(0x31, b"\x05\x40\x80\x01")
    assert bench.i2c.writeto(0x31, b"\x02\x01") == 1
    assert bench.i2c.readfrom_mem(0x31, 0, 2)[1] == 0x10
    assert bench.i2c.writeto(0x31, b"\x07\x80") == 2
    assert bench.i2c.writeto(0x31, b"\x02\x01") == 2
    bench.check()


@pytest.mark.parametrize(
    "skip, with_start, busy, without_start",
    [
        ("pass_through", 512, False, 256),
        ("on_start", 512, False, 512),
        ("next_frame", 0, True, 512),
    ],
)
def test_the_three_readings_of_skip(bench, skip, with_start, busy, without_start):
    chip = bench.njw4605
    chip.skip = skip
    bench.i2c.writeto(0x31, LIGHT_UP)
    assert (chip.step, chip.busy) == (with_start, busy)
    bench.advance(FRAME)
    bench.i2c.writeto(0x31, b"\x05\x10\x80")
    bench.advance(FRAME)
    assert chip.step == without_start


def test_njw4605_over_current_latches_after_its_time_and_shows_on_flt(bench):  # 9.5
    chip, flt = bench.njw4605, bench.pin("FLT")
    bench.i2c.writeto(0x31, LIGHT_UP)
    bench.advance(FRAME)
    chip.inject("over_current")
    bench.advance(0.00157)
    assert (chip.currents, flt.value()) == ((40, 40, 40), 0)
    bench.advance(0.00001)
    chip.repair("over_current")
    assert (chip.currents, flt.value()) == ((0, 0, 0), 1)
    assert bench.i2c.readfrom_mem(0x31, 0, 5)[1] == 0x08
    assert bench.i2c.readfrom_mem(0x31, 0, 2)[1] == 0x08  # the latch sets the flag again
    bench.i2c.writeto(0x31, b"\x03\x04")
    assert (chip.currents, flt.value()) == ((40, 40, 40), 0)


def test_njw4605_auto_increment_wraps_from_07h_to_00h(bench):  # the Japanese 9.1
    assert bench.i2c.writeto(0x31, b"\x07\x80\x07\x01") == 4
    assert bench.njw4605.registers[:2] == b"\x07\x01"
    bench.check()


@pytest.mark.parametrize(
    "divider, step, found", [(0x80, 32, False), (0x80, 33, True), (0x01, 17, True)]
)
def test_njw4605_finds_a_short_only_in_pulses_of_50_us(bench, divider, step, found):  # 8.1
    """A step is 1.54 us at 650 kHz, and twice that when the clock is divided by two."""
    level = {32: b"\x02\x80", 33: b"\x02\x01", 17: b"\x01\x01"}[step]
    bench.i2c.writeto(0x31, bytes([0, 0x07, divider, 0x8F, 0x80, 0x10]) + level + b"\x83")
    bench.njw4605.inject("led1_short")
    bench.advance(0.1)
    assert bool(bench.i2c.readfrom_mem(0x31, 0, 3)[2] & 0x02) == found
    assert (bench.njw4605.currents[0] == 0) == found


def test_njw4605_fades_stand_still_while_the_external_clock_does(bench):  # 9.2.3
    chip = bench.njw4605
    bench.i2c.writeto(0x31, bytes.fromhex("00 a7 80 8f 80 10 40 80 01"))  # a linear fade to full
    bench.advance(0.1024)  # 100 frames at 1 MHz
    chip.clk_frequency = 0
    bench.advance(60)
    assert (chip.step, chip.busy, chip.frame_rate) == (approx(100, abs=1), True, 0)
    chip.clk_frequency = 500_000
    bench.advance(0.2048)
    assert chip.step == approx(200, abs=1)


def test_nju6051_takes_a_third_command_byte_of_00h(bench):  # 5-1
    Wires(bench).send("01001000 00000001 00000000")
    assert (bench.nju6051.selected, bench.nju6051.divide) == (1, 1)
    bench.check()


@pytest.mark.parametrize(
    "duty, delay, latched",
    [
        (65_535, 0.001, {"led1_short"}),
        (65_535, 20e-6, {"led1_short", "led5_short"}),  # three clocks
        (60_000, 0.001, {"led1_short", "led5_short"}),
    ],
)
def test_bd9420f_at_full_duty_finds_only_the_first_faulty_channel(bench, duty, delay, latched):
    pwm = bench.pwm("PWMA")
    pwm.duty_u16(duty)
    bench.advance(1)
    bench.bd9420f.inject("led1_short")
    bench.advance(delay)
    bench.bd9420f.inject("led5_short")
    bench.advance(1)
    assert bench.bd9420f.latched == latched
    pwm.duty_u16(60_000)
    bench.advance(1)
    assert bench.bd9420f.latched == {"led1_short", "led5_short"}


def test_njw4605_starts_softly_again_after_a_fault(bench):  # section 6
    bench.i2c.writeto(0x31, LIGHT_UP)
    bench.njw4605.inject("thermal_shutdown")
    assert bench.njw4605.soft_starts == 1
    bench.njw4605.repair("thermal_shutdown")
    assert bench.njw4605.soft_starts == 2


@pytest.mark.parametrize(
    "fault, seconds",
    [("led2_short", 0.0832 + 0.2185), ("output_short", 0.2185), ("over_voltage", 1.7476)],
)
def test_bd9420f_latches_on_time_and_soft_start_masks_led_faults(bench, fault, seconds):
    bench.bd9420f.inject(fault)
    bench.pwm("PWMA").duty_u16(65_535)
    bench.advance(seconds - 0.001)
    assert not bench.bd9420f.latched
    bench.advance(0.002)
    assert bench.bd9420f.latched == {fault}


def test_bd9420f_breaches_are_caught(bench):
    pwm, stb = bench.pwm("PWMA"), bench.pin("STB")
    bench.analog_out()(0.5)
    pwm.duty_u16(1000)
    with pytest.raises(Breach, match="VREF must be 0.6"):
        bench.check()
    bench.analog_out()(0.9)
    stb.init(stb.OUT, value=0)
    pwm.duty_u16(0)
    with pytest.raises(Breach, match="shutdown procedure"):
        bench.advance(1.1)


def test_time_is_virtual_inside_and_real_again_outside():
    real = time.sleep, time.monotonic
    with Bench() as bench:
        start = time.time()
        time.sleep(3600)
        asyncio.run(asyncio.sleep(3600))
        assert (bench.now, time.time() - start) == approx((7200, 7200), abs=0.01)
    assert (time.sleep, time.monotonic) == real


@pytest.mark.parametrize(
    "act, valid",
    [
        (lambda bench: bench.pin("D99"), "D5"),
        (lambda bench: bench.w5626.inject("fire"), "a1_open"),
        (lambda bench: setattr(bench.njw4605, "skip", "d"), "next_frame"),
        (lambda bench: setattr(bench.nju6051, "ambient", 8), "0 to 7"),
        (lambda bench: Bench("arduino"), "machine"),
    ],
)
def test_a_wrong_name_is_told_what_is_valid(bench, act, valid):
    with pytest.raises(ValueError, match=valid):
        act(bench)


def test_the_models_take_nothing_from_the_drivers():
    for path in (ROOT / "ledchips" / "sim").rglob("*.py"):
        words = {tuple(line.split()[:2]) for line in path.read_text("utf-8").splitlines()}
        for driver in ("njw4605", "w5626", "nju6051", "bd9420f"):
            assert not words & {("import", driver), ("from", driver)}, path


@pytest.mark.parametrize("name, address", [("njw4605", 0x31), ("w5626", 0x66)])
def test_a_chip_that_loses_its_power_in_a_transfer_lets_go_of_sda(name, address):
    with Bench("machine") as bench:
        brown_out = bench.chips[name].brown_out
        bench.at(bench.now + 55e-6, brown_out)  # in the third byte, at 400 kHz
        assert bench.i2c.writeto(address, b"\x01\x01") == 1
        bench.at(bench.now + 85e-6, brown_out)  # in the first that is read
        assert bench.i2c.readfrom_mem(address, 0, 2)[1] == 0xFF
