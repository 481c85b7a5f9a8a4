"""What users see of a bench and its models."""

import pytest

from ledchips.sim import Bench, Breach
from nju6051 import NJU6051
from njw4605 import NJW4605
from w5626 import W5626

EVERY_MODEL = (
    "brown_out currents fault_names history inject name outputs peak powered repair simultaneous"
)
PUBLIC_NAMES = {
    "bench": "advance analog_out at bd9420f check chips cut_bus default_wires drive i2c"
    " interrupt load mend_bus nju6051 njw4605 now pin press pwm record run set_clock"
    " transfers used_chips w5626 warnings wire wiring",
    "njw4605": "busy clk_duty clk_frequency false_flags frame_rate late_busy oscillator r_iset"
    " registers skip soft_starts step wake_time",
    "w5626": "keeps_registers low_supply pump_restarts registers undefined_bits wake_time",
    "nju6051": "ambient answers_after_duty b7_first clocks cmd1 divide frames oscillator r_led"
    " registers selected shift_edge standby",
    "bd9420f": "c_reg latched r_cl r_rt soft_starting standby",
}


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_no_name_is_public_by_accident(bench, name):
    """A name that has been released must keep working."""
    thing = bench if name == "bench" else bench.chips[name]
    expected = PUBLIC_NAMES[name].split() + ([] if name == "bench" else EVERY_MODEL.split())
    assert {member for member in dir(thing) if not member.startswith("_")} == set(expected)


def test_a_model_shows_its_name_and_currents(bench):
    W5626(bench.i2c).currents = (20, 0, 0.5)
    assert repr(bench.w5626) == "<W-5626: 20, 20, 0, 0, 0.5, 0.5 mA>"
    assert repr(bench.nju6051) == "<NJU6051: 0 mA>"


def test_the_processor_s_frequency_reads_back(bench, write):
    source = """
        import machine
        assert machine.freq() == 125_000_000
        machine.freq(48_000_000)
        assert machine.freq() == 48_000_000
    """
    bench.run(write(source))
    Bench().run(write(source))  # another board starts afresh


def test_waiting_on_a_bench_that_is_not_entered_says_what_to_do():
    bench = Bench()
    light = NJW4605(bench.i2c, brightness=0.5)
    light.wait()  # there is no fade to wait for
    light.fade_to(1, 2)
    assert light.fading and light.fading
    with pytest.raises(RuntimeError, match="not virtual.*with Bench.*ledchips repl"):
        light.wait()
    with bench:
        light.wait()
    assert bench.njw4605.currents == (80,) * 3


def test_so_does_a_breach_of_timing_there():
    bench = Bench()
    NJU6051(*map(bench.pin, ("SCK", "DATA", "REQ")))
    with pytest.raises(Breach, match="not virtual"):
        bench.check()
