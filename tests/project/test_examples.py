"""Every example runs unchanged, and gives the light that it says it gives."""

import re

import pytest
from pytest import approx

from ledchips.sim import Bench
from support import ROOT
from support.rig import light_at

EXAMPLES = ROOT / "examples"

# Each example's chip, and the mA of its first outputs at some times.
LIGHT = {
    "njw4605_simpletest": ("njw4605", {0.5: (2, 2, 2), 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "njw4605_fade": ("njw4605", {1.62: (2.5,), 4.1: (20,), 8.4: (0,)}),
    "njw4605_faults": ("njw4605", {1: (20, 20, 20)}),
    "njw4605_bringup": ("njw4605", {2: (2.5, 0, 0), 3.5: (0, 2.5, 0), 5: (0, 0, 2.5), 9: (0,)}),
    "w5626_simpletest": ("w5626", {0.5: (2,) * 6, 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "w5626_rgb": ("w5626", {1.5: (20, 0, 10, 0, 0, 0), 3.5: (0, 0, 0, 0, 20, 0)}),
    "w5626_bringup": ("w5626", {0.5: (2, 0, 0), 2.5: (0, 0, 2), 5.5: (0,) * 5 + (2,), 9: (0,) * 6}),
    "nju6051_simpletest": ("nju6051", {0.5: (2.5,), 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "nju6051_auto": ("nju6051", {1: (20 * 26 / 64,)}),
    "nju6051_bringup": ("nju6051", {0.5: (0.625,), 2.5: (2.5,), 5: (0,)}),
    "bd9420f_simpletest": ("bd9420f", {0.5: (10,) * 6, 1.5: (100,) * 3 + (25,) * 3, 3.5: (0,)}),
    "bd9420f_bringup": ("bd9420f", {1: (5, 5, 5, 0), 2: (0, 0, 0, 5), 5: (0,), 6: (5,), 9: (0,)}),
    "micropython_simpletest": ("w5626", {2.05: (10,) * 6, 4.05: (20,), 4.15: (0,)}),
    "dimmer_fade": ("njw4605", {1.01: (20 * 0.5**2.2,), 2.01: (20,)}),
    "dimmer_asyncio": ("w5626", {1.01: (4.5,), 2.01: (20,), 3.01: (4.5,)}),
}


def run(name, bench):
    bench.run(EXAMPLES / f"{name}.py")


def for_a_pico(name, folder):
    """Return a copy of an example, changed as its comments say."""
    source = (EXAMPLES / f"{name}.py").read_text("utf-8")
    source = re.sub(r"\w.*# on a Pico: ", "", source)
    if "# On a Pico, write GP" in source:
        source = source.replace("board.D", "board.GP")
    assert all(re.fullmatch(r"GP\d+", pin) for pin in re.findall(r"\bboard\.(\w+)", source))
    copy = folder / f"{name}.py"
    copy.write_text(source, "utf-8")
    return copy


@pytest.mark.parametrize("pico", [False, True], ids=["as it is", "for a Pico"])
@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_the_light(name, pico, tmp_path):
    chip, expected = LIGHT[name]
    bench = Bench()
    bench.run(for_a_pico(name, tmp_path) if pico else EXAMPLES / f"{name}.py")
    for seconds, currents in expected.items():
        light = light_at(getattr(bench, chip), seconds)[: len(currents)]
        assert light == approx(currents, rel=0.03), seconds
    if name.endswith("bringup"):
        assert max(getattr(bench, chip).peak()) <= 5.01
    assert "simul" not in (EXAMPLES / f"{name}.py").read_text("utf-8").lower()


def test_the_fault_monitor_reports_and_dims(capsys):
    bench = Bench()
    bench.at(2.2, lambda: bench.njw4605.inject("led1_short"))
    run("njw4605_faults", bench)
    assert capsys.readouterr().out == "Faults: led1_short\n"
    assert bench.njw4605.currents == (0, 10, 10)


def test_automatic_dimming_follows_the_room(capsys):
    bench = Bench()
    bench.at(2, lambda: setattr(bench.nju6051, "ambient", 7))
    run("nju6051_auto", bench)
    assert capsys.readouterr().out.endswith("Ambient zone 7, backlight 100%\n")
    assert bench.nju6051.currents == (20,)


@pytest.mark.parametrize(
    "chip, setting, value, finding",
    [
        ("njw4605", "skip", "pass_through", "SKIP: passes the duty straight through, never BUSY"),
        ("njw4605", "skip", "on_start", "SKIP: acts only with START, never BUSY"),
        ("njw4605", "skip", "next_frame", "SKIP: acts only with START, BUSY until the next frame"),
        ("njw4605", "wake_time", 0.02, "wake-up after EN: 20."),
        ("w5626", "wake_time", 0.007, "wake-up after EN: 7."),
        ("w5626", "keeps_registers", True, "RegA after EN was low: kept"),
        ("w5626", "keeps_registers", False, "C2 read-back: ok\n  RegA after EN was low: lost"),
        ("nju6051", "b7_first", True, "reply order: B7 first"),
        ("nju6051", "b7_first", False, "reply order: B0 FIRST"),
        ("nju6051", "shift_edge", "rising", "shifts on SCK: rising"),
        ("nju6051", "shift_edge", "falling", "shifts on SCK: falling"),
        ("nju6051", "powered", False, "UNEXPECTED 00000000: check the wires"),
    ],
)
def test_the_bring_up_scripts_tell_the_readings_apart(capsys, chip, setting, value, finding):
    bench = Bench()
    setattr(getattr(bench, chip), setting, value)
    run(f"{chip}_bringup", bench)
    assert finding in capsys.readouterr().out


@pytest.mark.parametrize("chip", ["njw4605", "w5626"])
def test_bring_up_says_what_to_check_for_an_absent_chip(chip):
    bench = Bench()
    getattr(bench, chip).powered = False
    with pytest.raises(SystemExit, match="No answer at 0x"):
        run(f"{chip}_bringup", bench)
