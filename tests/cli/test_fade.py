"""``ledchips w5626 set --fade`` on a virtual clock. test_turns.py overlaps real processes."""

import os
import sys
import time
from types import SimpleNamespace

import adafruit_extended_bus
import pytest
from pytest import approx

from ledchips.cli import _turns
from support.rig import light_at


@pytest.fixture
def during_the_fade(bench, monkeypatch):
    """Return a function that schedules `action` for the fade's first pause after `seconds`."""

    def schedule(seconds, action):
        due, actions = bench.now + seconds, [action]

        def sleep(pause):
            time.sleep(pause)
            if actions and bench.now >= due:
                actions.pop()()

        monkeypatch.setattr(_turns, "time", SimpleNamespace(sleep=sleep))

    return schedule


def seen(milliamps):
    """How bright a current looks, from 0 to 1."""
    return (milliamps / 20) ** (1 / 2.2)


@pytest.mark.parametrize("first, level, start, end", [("off", "on", 0, 20), ("75%", "5%", 15, 1)])
def test_a_fade_is_even_to_the_eye_and_ends_on_time(bench, shell, first, level, start, end):
    shell(f"w5626 set {first}")
    began = bench.now
    assert shell(f"w5626 set {level} --fade 2") == ""
    assert bench.now - began == approx(2 + 0.1, abs=0.03)  # `shell` adds the 0.1 s
    for share in (0.25, 0.5, 0.75):
        milliamps = 20 * (seen(start) + (seen(end) - seen(start)) * share) ** 2.2
        assert light_at(bench.w5626, began + 2 * share) == approx((milliamps,) * 6, abs=0.5)
    shown = [light[0] for when, light in bench.w5626.history if when >= began]
    assert shown == sorted(shown, reverse=start > end) and shown[-1] == end


@pytest.mark.parametrize(
    "first, words, currents",
    [
        ("set off", "33%", (6.5,) * 6),
        ("set off", "1.25%", (0.5,) * 6),
        ("set on", "0.01%", (0.5,) * 6),
        ("set on", "off", (0,) * 6),
        ("color ff8000", "75%", (15,) * 6),
        ("color ff8000", "50%-", (10, 10, 5, 5, 0, 0)),
        ("color ff8000", "90%- --min 20%", (4, 4, 2, 2, 0, 0)),
        ("set 50%", "+10%", (12,) * 6),
        ("set on --max-current 30", "on", (20,) * 6),
        ("set off", "on --max-current 12.7", (12.5,) * 6),
        ("set 50% --channels A1", "on --channels A2,C1", (0, 20, 0, 0, 20, 0)),
        ("set on --channels A1", "10% --channels A1,A2", (2, 2, 0, 0, 0, 0)),
    ],
)
@pytest.mark.parametrize("fade", ["", "--fade 0", "--fade 200ms"])
def test_it_ends_as_without_a_fade_and_never_overshoots(bench, shell, first, words, currents, fade):
    shell(f"w5626 {first}")
    before, began = bench.w5626.currents, bench.now
    shell(f"w5626 set {words} {fade}")
    assert bench.w5626.currents == currents
    assert bench.w5626.peak(began) == tuple(map(max, before, currents))


def test_a_new_channel_takes_part_in_a_fade_up(bench, shell):
    shell("w5626 set 10% --channels A1")
    began = bench.now
    shell("w5626 set on --channels A2 --fade 1")
    assert 2 < light_at(bench.w5626, began + 0.5)[1] < 20


def test_a_light_that_is_there_already_exits_at_once(bench, shell):
    shell("w5626 set 50%")
    shell("w5626 set 50% --fade 60")
    assert bench.now < 1


@pytest.mark.parametrize(
    "later, currents",
    [("set off", (0, 0, 0)), ("color 00ff00", (0, 20, 0)), ("set 10% --fade 0.1", (2, 2, 2))],
)
@pytest.mark.parametrize("bus, its_bus", [("", ""), ("--bus 1", ""), ("", "--bus 1")])
def test_a_later_command_ends_the_fade(
    bench, shell, during_the_fade, later, currents, bus, its_bus
):
    during_the_fade(0, lambda: shell(f"w5626 {later} {its_bus}"))  # while it is still dark
    shell(f"w5626 set on --fade 5 {bus}")
    assert bench.w5626.currents[::2] == currents and bench.now < 1


@pytest.mark.parametrize("later", ["get", "set off --simulate", "set off --bus 2"])
def test_what_does_not_set_this_chip_leaves_the_fade_running(
    bench, shell, during_the_fade, monkeypatch, later
):
    monkeypatch.setattr(adafruit_extended_bus.path, "exists", lambda path: True)
    during_the_fade(0, lambda: shell(f"w5626 {later}"))
    shell("w5626 set on --fade 1 --bus 1")
    assert bench.w5626.currents == (20,) * 6


@pytest.mark.parametrize(
    "fade, step, milliamps",
    [("+25%", "+10%", 17), ("25%-", "10%-", 3), ("+25%", "10%-", 8), ("on", "+10%", 12)],
)
def test_only_a_repeated_step_counts_from_the_fade_s_target(
    bench, shell, during_the_fade, fade, step, milliamps
):
    shell("w5626 set 50%")
    during_the_fade(0, lambda: shell(f"w5626 set {step}"))
    shell(f"w5626 set {fade} --fade 5")
    assert bench.w5626.currents == (milliamps,) * 6


@pytest.mark.parametrize("byte", range(40, 52))
def test_ctrl_c_in_a_step_leaves_the_light_where_it_is(bench, shell, byte):
    shell("w5626 set on")
    bench.interrupt(byte)
    shell("w5626 set 100%- --fade 1", 130)
    stopped = bench.w5626.currents
    assert 15 < min(stopped) < 20
    shell("w5626 set 10%-")
    assert max(bench.w5626.currents) == max(stopped) - 2


def test_a_chip_that_stops_answering_gets_one_line(bench, shell):
    bench.at(0.5, bench.cut_bus)
    assert "0x66" in shell("w5626 set on --fade 1", 1)


def test_simulate_prints_every_step_and_takes_no_real_time(bench, shell):
    out = shell("w5626 set +10% --fade 5 --simulate")
    assert all(f"write 00 {code:02x}\n" in out for code in range(4))  # Table 7: 0.5 to 2 mA
    assert out.endswith("C2 2 mA\n") and bench.now < 1 and not bench.transfers


def test_nonsense_in_the_list_of_fades_is_ignored(bench, shell, tmp_path):
    (tmp_path / "ledchips-w5626.fades").write_bytes(b"\xff\x00\n1 0 1 nan 1 1\n" + b"9" * 5000)
    shell("w5626 set +10% --fade 0.1")
    assert bench.w5626.currents == (2,) * 6


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_in_place_of_the_list_is_not_written_to(bench, shell, ledchips, tmp_path, link):
    (tmp_path / "notes").write_text("keep this")
    link(tmp_path / "notes", tmp_path / "ledchips-w5626.fades")
    status, _, err = ledchips("w5626", "set", "on", "--fade", "0.1")
    assert (status, err.count("may clash"), bench.w5626.currents) == (0, 1, (20,) * 6)
    assert (tmp_path / "notes").read_text() == "keep this"


def test_windows_fades_with_no_shared_files(bench, shell, monkeypatch, tmp_path):
    monkeypatch.setattr(_turns, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    shell("w5626 set on --fade 0.1")
    assert (bench.w5626.currents, os.listdir(tmp_path)) == ((20,) * 6, [])
