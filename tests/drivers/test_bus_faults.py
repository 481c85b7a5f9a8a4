"""Every operation, cut at every I2C byte and interrupted at every byte or edge."""

import pytest

from ledchips.sim import Bench
from support.operations import BUS, NEEDS_POWER_PIN, OFF, POWER, TO_LEVEL_0, Trial, operations
from support.rig import CHIPS, STYLES, Rig

pytestmark = pytest.mark.usefixtures("quick_delays")


def cases(*names):
    return pytest.mark.parametrize(
        "name, first, operation, power_pin",
        [
            (name, row.first, row.code, power_pin)
            for name, row in operations(BUS, names)
            for power_pin in (False, True)
            if power_pin or (name, row.code) not in NEEDS_POWER_PIN
        ],
    )


def check_every_point(arguments, operation, points, arm, error):
    twin = Trial(*arguments)
    with twin.bench:
        expected = twin.after_next_change()
    _, _, power_pin, _ = arguments
    for point in points:
        trial = Trial(*arguments)
        with trial.bench:
            settings = trial.settings()
            arm(trial.bench, point)
            with pytest.raises(error):
                trial.run(operation)
            trial.bench.check()  # a torn NJU6051 frame must have been made good already
            trial.bench.mend_bus()
            assert not getattr(trial.bench.i2c, "_locked", False), point
            if operation == "light.deinit()":
                with pytest.raises(ValueError, match="shut down by deinit"):
                    trial.light.enabled = True
                trial.light.deinit()
                assert trial.rig.light() == 0, point
            elif power_pin and operation == OFF:
                assert trial.settings() == {**settings, "enabled": False}, point
                assert not any(trial.after_next_change()["light"]), point
            elif power_pin and operation in TO_LEVEL_0 and error is OSError:
                assert (trial.rig.light(), trial.light.brightness) == (0, 0), point
                assert trial.light.enabled, point
                assert not any(trial.after_next_change()["light"]), point
            else:
                assert trial.settings() == settings, point
                assert trial.after_next_change() == expected, point


@pytest.mark.parametrize("style", STYLES)
@cases("njw4605", "w5626")
def test_the_bus_cut_at_every_byte(name, style, power_pin, first, operation):
    arguments = name, style, power_pin, first
    sent, _ = Trial(*arguments).uses(operation)
    assert sent or (name, power_pin) == ("njw4605", True)  # which goes dark through EN alone
    check_every_point(arguments, operation, range(sent), Bench.cut_bus, OSError)


@pytest.mark.parametrize("style", STYLES)
@cases(*CHIPS)
def test_keyboard_interrupt_at_every_byte_and_edge(name, style, power_pin, first, operation):
    arguments = name, style, power_pin, first
    _, wires = Trial(*arguments).uses(operation)
    assert wires
    points = range(1, len(wires) + 1)
    if name == "nju6051":
        # Its adapters keep no state, so where both styles do the same to the wires, an interruption
        # in one repeats that in the other. They take turns.
        turn = STYLES.index(style)
        assert Trial(name, STYLES[1 - turn], power_pin, first).uses(operation)[1] == wires
        points = [point for point in points if not repeats_a_bit(wires, point)][turn::2]
    check_every_point(arguments, operation, points, Bench.interrupt, KeyboardInterrupt)


def repeats_a_bit(wires, point):
    """Whether it only put on DATA, for the next clock, what the point before had left there."""
    if not 1 < point < len(wires):
        return False
    before, now, following = wires[point - 2 : point + 1]
    return now == before and following.clocks > now.clocks


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", ["njw4605", "w5626"])
def test_construction_cut_at_every_byte(name, style):
    with Bench(style) as bench:
        Rig(bench, name).make(brightness=0.25)
    for point in range(sum(1 + len(transfer.data) for transfer in bench.transfers)):
        with Bench(style) as bench:
            rig = Rig(bench, name)
            bench.cut_bus(point)
            with pytest.raises((OSError, ValueError), match="at 0x"):
                rig.make(brightness=0.25)
            bench.mend_bus()
            rig.make(brightness=0.25)
            assert rig.light() == max(rig.chip.peak()) == rig.full / 4


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seconds", [0.001, 0.03, 0.45])
@pytest.mark.parametrize(
    "name, operation", [(name, row.code) for name, row in operations(POWER, ("njw4605", "w5626"))]
)
def test_a_change_that_outlasts_a_power_cut_sends_everything(name, operation, seconds, style):
    twin = Trial(name, style, False, "")
    sent, _ = twin.uses(operation)
    twin.bench.advance(3)
    for point in range(sent):
        trial = Trial(name, style, False, "")
        with trial.bench as bench:
            bench.cut_bus(point)
            bench.at(bench.now + seconds + 0.002, trial.rig.chip.brown_out)
            bench.at(bench.now + seconds + 0.002, bench.mend_bus)
            trial.run(operation)
            bench.advance(3)
            assert trial.rig.chip.currents == twin.rig.chip.currents, point
