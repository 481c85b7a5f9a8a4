"""Every clock tells the board's time of day."""

import logging
import time
from datetime import date, datetime, timedelta, timezone

import pytest

from ledchips.sim import Bench

MORNING = (2027, 3, 1, 6, 30, 0)  # a Monday, and day 60
TIMESTAMP = 1_803_882_600


@pytest.fixture(params=["UTC", "EST5EDT", "NPT-5:45"])
def zone(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    "when",
    [
        "2027-03-01 06:30",
        " 2027-3-1t6:30:00 ",
        datetime(*MORNING),
        datetime(*MORNING, tzinfo=timezone(timedelta(hours=9))),
    ],
)
def test_the_clocks_agree_in_any_time_zone(zone, when):
    before = time.timezone
    bench = Bench()
    bench.advance(5)
    bench.set_clock(when)
    with bench:
        assert (datetime.now(), date.today()) == (datetime(*MORNING), date(2027, 3, 1))
        assert time.localtime()[:8] == time.gmtime()[:8] == (*MORNING, 0, 60)
        assert int(time.time()) == time.mktime(time.localtime()) == TIMESTAMP
        time.sleep(90)
        assert time.ctime() == time.asctime() == "Mon Mar  1 06:31:30 2027"
        assert time.strftime("%H:%M") == f"{datetime.now():%H:%M}" == "06:31"
    assert time.timezone == before


def test_a_bare_time_keeps_the_day_and_no_other_clock_jumps(bench):
    assert (time.time(), bench.now) == pytest.approx((1_700_000_000, 0), rel=0, abs=1e-5)
    bench.advance(2 * 3600)
    bench.set_clock("7:05")
    assert datetime.now() == datetime(2023, 11, 15, 7, 5)
    assert round(time.monotonic()) == 7200


@pytest.mark.parametrize("when", ["", "25:00", "noon", "2027-02-30 06:30", "2027-03-01", 2159])
def test_a_time_that_is_none(bench, when):
    with pytest.raises(ValueError if isinstance(when, str) else TypeError, match="21:59"):
        bench.set_clock(when)


def test_asking_costs_no_time_until_a_loop_waits_on_it(bench):
    end = datetime.now() + timedelta(seconds=2)
    assert bench.now == 0
    while datetime.now() < end:
        pass
    assert bench.now == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize(
    "imports, fields",
    [
        ("import machine, time", 8),
        ("import utime as time", 8),
        ("import time; from machine import Pin", 8),
        ("import board, time", 9),
        ("import board, ustruct, time", 9),
        ("import time", 9),
    ],
)
def test_micropython_has_eight_fields(bench, write, capsys, imports, fields):
    bench.set_clock(datetime(*MORNING))
    bench.run(write("import board"))  # an earlier script says nothing about this one
    bench.run(write(f"{imports}\nnow = time.localtime()\nprint(len(now), int(time.mktime(now)))"))
    assert capsys.readouterr().out == f"{fields} {TIMESTAMP}\n"


def test_only_the_program_gets_micropython_s_calendar(bench, write, monkeypatch, tmp_path):
    write("from time import gmtime, localtime, mktime, time", "clock.py")
    write("import machine, clock\ndef ask(name, *args): return getattr(clock, name)(*args)", "a.py")
    monkeypatch.syspath_prepend(tmp_path)
    bench.load(write("", "empty/nothing.py"))
    bench.set_clock(datetime(*MORNING))
    ask = __import__("a").ask  # not compiled by the bench
    assert ask("localtime") == ask("gmtime", TIMESTAMP) == (*MORNING, 0, 60)
    assert not hasattr(ask("localtime"), "tm_hour")
    assert repr(ask("time")) == repr(ask("mktime", (2027, 2, 29, 6, 30, 0, 0, 0))) == "1803882600"
    with pytest.raises(TypeError, match="length 8 or 9"):
        ask("mktime", MORNING)
    assert time.localtime().tm_hour == 6
    assert logging.Formatter().formatTime(logging.makeLogRecord({})).startswith("2027-03-01 06:30")
