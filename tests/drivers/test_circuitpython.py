"""No package has a CircuitPython interpreter, so its clocks are stood in for on CPython."""

import runpy
import sys
import time
from types import SimpleNamespace

import pytest
from pytest import approx

from benchmarks.measure import ROOT
from tests.rig import Rig


@pytest.fixture
def load(bench, monkeypatch):
    modules = {
        "time": SimpleNamespace(sleep=lambda seconds: time.sleep(int(seconds * 1000) / 1000)),
        "supervisor": SimpleNamespace(ticks_ms=lambda: int(bench.now * 1000 - 500) % 2**29),
        "microcontroller": SimpleNamespace(delay_us=lambda delay: time.sleep(delay / 1e6)),
    }

    def load(name):
        with monkeypatch.context() as patch:
            for module, stand_in in modules.items():
                patch.setitem(sys.modules, module, stand_in)
            return SimpleNamespace(**runpy.run_path(str(ROOT / f"{name}.py")))

    return load


def test_nju6051_keeps_its_timing_with_delay_us(bench, load):
    rig = Rig(bench, "nju6051", load("nju6051"))
    rig.make(brightness=0.5)
    assert rig.light() == 10


def test_njw4605_estimates_across_a_tick_wrap(bench, load):
    light = load("njw4605").NJW4605(bench.i2c)
    bench.advance(light.fade_to(1) / 2)
    light.stop_fade()
    assert light.brightness == approx(0.5, abs=0.005)


def test_the_dimmer_fades_across_a_tick_wrap(bench, load):
    dimmer = load("led_dimmer").Dimmer(bench.pwm("PWMA"))
    dimmer.fade_to(1, 1)
    bench.advance(0.75)
    assert (dimmer.update(), dimmer.brightness) == (True, approx(0.75, abs=0.002))
