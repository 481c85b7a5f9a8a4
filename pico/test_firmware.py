"""The drivers, from source, on real firmware with its own I2C, pins, PWM and timers."""

import os

import pytest
from pytest import approx

from ledchips.sim import BoardError, Breach
from support import ROOT
from support.pico.drivers import POWER_PINS, make
from support.rig import CHIPS, FULL, light_at, net

each_chip = pytest.mark.parametrize("name", CHIPS)
each_i2c_chip = pytest.mark.parametrize("name", ["njw4605", "w5626"])


def light_after(board, chip, code):
    """Return the brightest output's mA, once a frame has surely passed."""
    board.run(f"{code}\ntime.sleep(0.06)")
    return max(chip.currents)


@each_chip
def test_levels(board, bench, name):
    chip = bench.chips[name]
    make(board, name, "brightness=0.25")
    assert light_after(board, chip, "") == max(chip.peak()) == approx(FULL[name] / 4, rel=1e-3)
    for code, share in (("brightness = 1", 1), ("duty_u16(49151)", 0.75), ("duty_cycle = 0", 0)):
        assert light_after(board, chip, f"light.{code}") == approx(share * FULL[name], rel=1e-3)


@each_chip
def test_steps_of_single_floats_reach_both_ends(board, bench, name):
    make(board, name)
    chip = bench.chips[name]
    assert light_after(board, chip, "for _ in range(20): light.brightness += 0.05") == FULL[name]
    assert light_after(board, chip, "for _ in range(10): light.brightness -= 0.1") == 0


@each_chip
def test_a_change_of_level_allocates_nothing(board, bench, name):
    bench.njw4605.skip = "on_start"  # a refusal, and the retry after it, may allocate
    make(board, name)
    # CircuitPython cannot lock its heap, so there the count alone shows it.
    board.run(
        "lock = getattr(micropython, 'heap_lock', gc.disable)\n"
        "unlock = getattr(micropython, 'heap_unlock', gc.enable)\n"
        "def change(light):\n"
        "    lock()\n"
        "    before = gc.mem_alloc()\n"
        "    light.duty_cycle = 100; light.duty_u16(0); light.duty_u16(light.duty_cycle + 65535)\n"
        "    allocated = gc.mem_alloc() - before\n"
        "    unlock()\n"
        "    return allocated\n"
        "gc.collect()"
    )
    assert light_after(board, bench.chips[name], "allocated = change(light)") == FULL[name]
    assert board.value("allocated") == 0


@each_chip
def test_sleep_and_waking(board, bench, name):
    chip = bench.chips[name]
    make(board, name, f"{POWER_PINS[name]}, brightness=1")
    assert light_after(board, chip, "light.enabled = False") == 0
    asleep = bench.now
    half = light_after(board, chip, "light.brightness = 0.5; light.enabled = True")
    assert half == max(chip.peak(asleep)) == approx(FULL[name] / 2, rel=1e-3)
    assert light_after(board, chip, "light.deinit()") == 0


def test_a_refused_write_is_tried_again(board, bench):  # BUSY until the next frame
    make(board, "njw4605", "frequency=20")
    bench.transfers.clear()
    assert light_after(board, bench.njw4605, "light.brightness = 1; light.brightness = 0.5") == 40
    assert any(transfer.refused and transfer.data for transfer in bench.transfers)


def test_a_tight_loop_waits_for_busy_and_allocates_nothing(board, bench):
    make(board, "njw4605", "frequency=200")
    board.run(
        "def loop(light):\n"
        "    before = gc.mem_alloc()\n"
        "    for step in range(1, 9):\n"
        "        light.duty_cycle = step * 4096\n"
        "    return gc.mem_alloc() - before\n"
        "loop(light); gc.collect()"
    )
    bench.transfers.clear()
    assert light_after(board, bench.njw4605, "allocated = loop(light)") == 40
    assert board.value("allocated") == 0
    assert not any(transfer.refused for transfer in bench.transfers)


@pytest.mark.only_on("CircuitPython", lacking="lock")
def test_going_dark_gives_up_on_a_lock_that_is_never_freed(board, bench):
    make(board, "w5626", f"{POWER_PINS['w5626']}, brightness=1")
    start = bench.now
    with pytest.raises(BoardError, match="OSError: the W-5626 at 0x66 cannot be reached: .* lock"):
        board.run("wires[0].try_lock(); light.brightness = 0")
    assert bench.w5626.history[-1] == (approx(start + 0.52, abs=0.03), (0,) * 6)


@each_i2c_chip
@pytest.mark.parametrize("after", [0, 1, 2], ids=["address", "register", "data"])
def test_a_dead_bus(board, bench, name, after):
    chip = bench.chips[name]
    make(board, name, "brightness=0.25")
    bench.cut_bus(after)
    with pytest.raises(BoardError, match=f"OSError: the {chip.name} at 0x.. does not answer"):
        board.run("light.brightness = 1")
    assert board.value("light.brightness") == 0.25
    bench.mend_bus()
    chip.brown_out()
    assert light_after(board, chip, "light.brightness = 0.5") == FULL[name] / 2


@each_i2c_chip
def test_an_absent_chip_leaves_en_low(board, bench, name):
    bench.chips[name].powered = False
    with pytest.raises(BoardError, match="ValueError: .* at 0x"):
        make(board, name, POWER_PINS[name])
    assert not net(bench, f"{name.upper()}_EN").level


def test_a_hardware_fade(board, bench):
    make(board, "njw4605")
    board.run("seconds = light.fade_to(1); light.current = 40; time.sleep(seconds / 2)")
    assert board.value("seconds, light.fading") == (approx(1024 * 1024 / 650_000, rel=1e-5), True)
    frozen = light_after(board, bench.njw4605, "light.stop_fade()")
    assert frozen == approx(20, abs=1)
    assert board.value("light.brightness") == approx(frozen / 40, abs=0.005)
    board.run("light.fade_to(0.25); light.wait()")
    assert bench.njw4605.currents == (10, 10, 10)


def test_faults(board, bench):
    make(board, "njw4605", "brightness=1")
    board.run("flt = DigitalInOut(15, pull_up=True)")
    assert board.value("light.faults, level(flt)") == ((), 0)
    bench.njw4605.inject("over_current")
    assert light_after(board, bench.njw4605, "") == 0
    bench.njw4605.repair("over_current")
    assert board.value("level(flt), light.clear_faults()") == (1, ("over_current",))
    assert (board.value("light.faults"), bench.njw4605.currents) == ((), (80, 80, 80))


def test_the_w5626_is_read_back(board, bench):
    make(board, "w5626", "currents=(20, 0, 0.5)")
    assert board.value("w5626.W5626(*wires, attach=True).currents") == (20, 0, 0.5)


@pytest.mark.parametrize("edge", ["falling", "rising"])
def test_the_nju6051_s_reply(board, bench, edge):
    bench.nju6051.shift_edge = edge
    make(board, "nju6051", "auto=True")
    for zone in (0, 2, 7):
        bench.nju6051.ambient = zone
        board.run("time.sleep(light.sample_interval)")
        assert board.value("light.ambient") == zone


@pytest.mark.only_on("MicroPython", lacking="viper")
def test_the_ac_table_is_held_against_the_board_s_own_edges(board, bench):
    """Every test fails on a breach. This shows that edges which are too quick would give one."""
    make(board, "nju6051", "level=3")
    bench.check()
    board.run(
        "@micropython.viper\n"
        "def pulse():\n"
        "    toggle = ptr32(0xD000001C)\n"  # SIO's GPIO_OUT_XOR
        "    toggle[0] = 1 << 11\n"
        "    toggle[0] = 1 << 11\n"
        "pulse()"
    )
    with pytest.raises(Breach, match="tWSCH"):
        bench.check()


def test_two_zones_of_a_bd9420f(board, bench):
    board.run("pwms = [PWMOut(number, 200) for number in (12, 13)]")
    board.run("light = bd9420f.BD9420F(*pwms, zones=(1, 0.25))")
    assert bench.bd9420f.currents == approx((100,) * 3 + (25,) * 3, rel=1e-3)
    assert board.value("light.protection_floor") == approx(4 * 200 / 150_000, rel=0.01)


def test_a_dimmer(board, bench):
    make(board, "w5626")
    board.run("dimmer = led_dimmer.Dimmer(light, gamma=1)")
    board.run("dimmer.fade_to(1, 0.4); dimmer.wait()")
    lit = [seconds for seconds, currents in bench.w5626.history if currents[0] in (10, 20)]
    assert lit[-1] - lit[0] == approx(0.2, abs=0.01)
    assert [currents[0] for _, currents in bench.w5626.history].count(20) == 3  # A, then B and C


def test_a_pulse(board, bench):
    make(board, "w5626")
    board.run("dimmer = led_dimmer.Dimmer(light, gamma=1)")
    board.run("dimmer.pulse(0.2, low=0.25, high=0.75, count=2); dimmer.wait()")
    start = next(seconds for seconds, currents in bench.w5626.history if currents[0])
    lights = [light_at(bench.w5626, start + seconds)[0] for seconds in (0.1, 0.15, 0.2, 0.3)]
    assert lights == approx([15, 10, 5, 15], abs=1)
    assert bench.w5626.history[-1] == (approx(start + 0.4, abs=0.01), (5,) * 6)
    board.run("dimmer.pulse(0.01); time.sleep(0.05)")
    assert board.value("dimmer.update()")


@pytest.mark.only_on("MicroPython", lacking="Timer")
def test_a_real_timer_s_callback_never_spoils_the_main_loop(board, bench):
    """The timer sets pair B, while the main loop lights pair A from dark and reads the chip."""
    make(board, "w5626")
    board.run(
        "from machine import Timer\n"
        "a, b, _ = light.pairs\n"
        "counts = [0, 0, 0]\n"
        "def on_timer(timer):\n"
        "    try:\n"
        "        b.duty_cycle = 0 if b.duty_cycle else 65535\n"
        "        counts[0] += 1\n"
        "    except RuntimeError:\n"
        "        counts[1] += 1\n"
        "timer = Timer(period=1370, tick_hz=1_000_000, callback=on_timer)\n"
        "for _ in range(150):\n"
        "    a.duty_cycle = 0\n"
        "    a.duty_cycle = 65535\n"
        "    counts[2] += wires[0].readfrom_mem(0x66, 3, 1)[0] & 3 != 3\n"
        "timer.deinit()"
    )
    took_effect, refused, lost = board.value("counts")
    assert (took_effect > 10, refused > 10, lost) == (True, True, 0)
    assert bench.w5626.currents[::2] == board.value("light.currents")


@pytest.mark.only_on("MicroPython", lacking="machine")
def test_the_micropython_example(board, bench):
    with pytest.raises(TimeoutError):
        board.run((ROOT / "examples" / "micropython_simpletest.py").read_text("utf-8"), 4.5)
    board.interrupt()
    board.run("from hardware import *\nDigitalInOut(4)")  # undo its import, and let go of EN
    start = next(seconds for seconds, currents in bench.w5626.history if currents[0]) - 0.1
    lights = [light_at(bench.w5626, start + seconds) for seconds in (2.07, 4.09, 4.19)]
    assert lights == [(10,) * 6, (20,) * 6, (0,) * 6]


@pytest.mark.only_on("CircuitPython", lacking="board")
def test_the_circuitpython_example(bench):
    """It gets a board of its own, as it would keep pins of the shared one."""
    bench.run(ROOT / "examples" / "w5626_simpletest.py", 4.5, firmware=os.environ["FIRMWARE"])
    start = next(seconds for seconds, currents in bench.w5626.history if currents[0])
    lights = [light_at(bench.w5626, start + seconds) for seconds in (0.5, 1.5, 2.5, 3.5)]
    assert lights == [(2,) * 6, (10,) * 6, (20,) * 6, (0,) * 6]
