"""What a program is told about a module that is not there."""

import pytest

from ledchips.sim import NotSimulated


@pytest.fixture(params=["run", "load"])
def advice(request, bench, write):
    def advice(source):
        with pytest.raises(NotSimulated) as caught:
            getattr(bench, request.param)(write(source, "lamp.py"))
        return str(caught.value)

    return advice


@pytest.mark.parametrize("module", ["rp2", "wifi", "alarm.time", "neopixel", "adafruit_nothing"])
def test_a_stub_is_to_stay_off_the_board_and_nobody_is_sent_to_pypi(advice, module):
    line = advice(f"import {module}")
    assert "stub" in line and "off the board" in line and "pip" not in line


@pytest.mark.parametrize(
    "source",
    [
        "from machine import reset_cause",
        "import machine; machine.deepsleep()",
        "import machine; machine.I2C(0).writeto(0x3C, b'0')",
    ],
)
def test_so_is_a_stub_for_a_name_or_a_device(advice, source):
    line = advice(source)
    assert "stub" in line and "off the board" in line


def test_a_compiled_library_sends_nobody_to_pypi(advice, write):
    write("C", "lib/fonts.mpy")
    line = advice("import fonts")
    assert ".py source" in line and "pip" not in line


def test_the_advice_for_a_plain_library_works(advice, bench, write):
    assert "copy its .py source into lib" in advice("from easing import LEVEL")
    write("LEVEL = 3", "lib/easing.py")
    assert bench.load("lamp").LEVEL == 3


@pytest.mark.parametrize(
    "source, module",
    [
        ("from W5626 import W5626", "w5626"),
        ("import NJW4605", "njw4605"),
        ("import Nju6051 as chip", "nju6051"),
        ("from bd9420F import BD9420F", "bd9420f"),
        ("from LED_Dimmer import Dimmer", "led_dimmer"),
        ("from drivers.W5626 import W5626", "w5626"),
    ],
)
def test_a_driver_in_the_wrong_case_is_named(advice, source, module):
    line = advice(source)
    assert f"the driver's is {module}," in line and "stub" not in line


@pytest.mark.parametrize(
    "source", ["import rotaryio", "import rp2", "from machine import mem32", "import fonts"]
)
def test_what_a_board_may_have_points_to_the_run_on_firmware(advice, write, source):
    write("C", "lib/fonts.mpy")
    assert "--firmware" in advice(source)
