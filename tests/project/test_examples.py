"""Every example runs by the command that the manual gives for it, and gives the right light."""

import configparser
import re
import shlex
import signal
from pathlib import Path

import pytest
from pytest import approx

from ledchips.sim import Bench
from support import ROOT
from support.rig import light_at

EXAMPLES = ROOT / "examples"
PAGE = (ROOT / "docs" / "examples.rst").read_text("utf-8")

# The arguments of `ledchips simulate`, by the name of the example's file or folder.
COMMANDS = {
    name: shlex.split(arguments)
    for arguments, name in re.findall(r"``ledchips simulate (examples/(\w+).*)``", PAGE)
}

# Each example's chip, and the mA of its first outputs at some times, under that command.
LIGHT = {
    "njw4605_simpletest": ("njw4605", {0.5: (2, 2, 2), 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "njw4605_fade": ("njw4605", {1.62: (2.5,), 4.1: (20,), 8.4: (0,)}),
    "njw4605_faults": ("njw4605", {1: (20, 20, 20), 9: (0, 10, 10)}),
    "njw4605_bringup": ("njw4605", {2: (2.5, 0, 0), 3.5: (0, 2.5, 0), 5: (0, 0, 2.5), 9: (0,)}),
    "w5626_simpletest": ("w5626", {0.5: (2,) * 6, 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "w5626_rgb": ("w5626", {1.5: (20, 0, 10, 0, 0, 0), 3.5: (0, 0, 0, 0, 20, 0)}),
    "w5626_bringup": ("w5626", {0.5: (2, 0, 0), 2.5: (0, 0, 2), 5.5: (0,) * 5 + (2,), 9: (0,) * 6}),
    "nju6051_simpletest": ("nju6051", {0.5: (2.5,), 1.5: (10,), 2.5: (20,), 3.5: (0,)}),
    "nju6051_auto": ("nju6051", {1: (20 * 26 / 64,), 9: (20,)}),
    "nju6051_bringup": ("nju6051", {0.5: (0.625,), 2.5: (2.5,), 5: (0,)}),
    "bd9420f_simpletest": ("bd9420f", {0.5: (10,) * 6, 1.5: (100,) * 3 + (25,) * 3, 3.5: (0,)}),
    "bd9420f_bringup": ("bd9420f", {1: (5, 5, 5, 0), 2: (0, 0, 0, 5), 5: (0,), 6: (5,), 9: (0,)}),
    "micropython_simpletest": ("w5626", {2.05: (10,) * 6, 4.05: (20,), 4.15: (0,)}),
    "dimmer_fade": ("njw4605", {1.01: (20 * 0.5**2.2,), 2.01: (20,)}),
    "dimmer_asyncio": ("w5626", {1.01: (4.5,), 2.01: (20,), 3.01: (4.5,)}),
    "dimmer_pulse": ("njw4605", {1.01: (20,), 1.51: (20 * 0.6**2.2,), 9: (20 * 0.2**2.2,)}),
    "status_light": ("w5626", {2.01: (20, 0), 3.01: (6.5, 0), 4.01: (0.5, 0), 6.01: (20, 0)}),
    "idle_backlight": ("njw4605", {0.3: (20,), 4.9: (20,), 7.9: (20 * 0.3**2.2,), 8.3: (20,)}),
    "lamp": ("w5626", {0.9: (0,) * 6, 1.6: (20,) * 6}),
    "night_light": ("w5626", {59: (0,) * 6, 62: (5,) * 6}),
    "pi_service": ("w5626", {0.1: (10,) * 6, 9: (10,) * 6}),
}
PRINTED = {
    "njw4605_faults": "Faults: led1_short\nNJW4605",
    "nju6051_auto": "Ambient zone 7, backlight 100%\nNJU6051",
}


def run(name, bench):
    bench.run(EXAMPLES / f"{name}.py")


def for_a_pico(source):
    """Return an example's text, changed as its comments say."""
    source = re.sub(r"\w.*# on a Pico: ", "", source)
    return source.replace("board.D", "board.GP") if "# On a Pico, write GP" in source else source


@pytest.fixture
def check_command(ledchips, monkeypatch):
    """Return a function that runs an example's command on a script, and checks what it did."""
    benches = []
    bench_run = Bench.run

    def note_and_run(bench, *args, **options):
        benches.append(bench)
        return bench_run(bench, *args, **options)

    def check(name, script):
        status, out, err = ledchips("simulate", script, *COMMANDS[name][1:])
        (bench,) = benches
        assert (status, err, bench.warnings) == (0, "", [])
        assert PRINTED.get(name, "peak") in out
        chip, expected = LIGHT[name]
        for seconds, currents in expected.items():
            light = light_at(bench.chips[chip], seconds)[: len(currents)]
            assert light == approx(currents, rel=0.03), seconds
        if name.endswith("bringup"):
            assert max(bench.chips[chip].peak()) <= 5.01

    monkeypatch.setattr(Bench, "run", note_and_run)
    return check


def test_the_manual_lists_every_example():
    # This suite collects the tests in examples/, so a pytest command is not run again here.
    tested = re.findall(r"``pytest examples/(\w+)``", PAGE)
    assert all(list(EXAMPLES.glob(f"{name}/test_*.py")) for name in tested)
    scripts = [*EXAMPLES.glob("*.py"), *(path.parent for path in EXAMPLES.glob("*/*.py"))]
    assert {*COMMANDS, *tested} == {path.stem for path in scripts}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_light(name, check_command):
    script = ROOT / COMMANDS[name][0]
    check_command(name, script)
    assert "simul" not in script.read_text("utf-8").lower()


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_the_light_as_a_pico_s_code_py(path, check_command, tmp_path):
    source = path.read_text("utf-8")
    changed = for_a_pico(source)
    assert all(re.fullmatch(r"GP\d+", pin) for pin in re.findall(r"\bboard\.(\w+)", changed))
    if changed != source:  # or else test_the_light has run it
        (tmp_path / "code.py").write_text(changed, "utf-8")
        check_command(path.stem, tmp_path / "code.py")


def test_the_service_turns_the_light_off_on_sigterm():
    bench = Bench()
    bench.at(2, lambda: signal.raise_signal(signal.SIGTERM))
    # If the service set no handler, the signal would end pytest.
    usual = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        took = bench.run(EXAMPLES / "pi_service" / "light.py")
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert took == approx(2, abs=0.1)
    assert bench.w5626.peak() == (10,) * 6
    assert bench.w5626.currents == (0,) * 6 and not bench.pin("D4").value


def test_the_service_s_unit_starts_that_script():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(EXAMPLES / "pi_service" / "light.service", "utf-8")
    script = Path(unit["Service"]["ExecStart"].split()[-1])
    assert (EXAMPLES / "pi_service" / script.name).is_file()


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
