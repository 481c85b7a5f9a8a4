"""Each message that the troubleshooting page quotes is one that a user really gets.

Every function in `CAUSES` makes one mistake, and returns what the user then sees.
"""

import os
import re
import shutil
import subprocess
from types import SimpleNamespace

import adafruit_extended_bus
import pytest

from ledchips.sim import Bench
from nju6051 import NJU6051
from njw4605 import NJW4605
from support import ROOT, remote
from w5626 import W5626

PAGE = (ROOT / "docs" / "troubleshooting.rst").read_text("utf-8")
QUOTED = [
    line.strip()
    for block in re.findall(r"code-block:: text\n\n((?:    .*\n)+)", PAGE)
    for line in block.splitlines()
]
# CircuitPython's own message, which only its firmware can give.
NEEDS_CIRCUITPYTHON = "RuntimeError: pystack exhausted"


def raised_by(action):
    with pytest.raises(Exception) as caught:
        action()
    return f"{caught.typename}: {caught.value}"


def simulate(user, program):
    script = user.folder / "code.py"
    script.write_text(program, "utf-8")
    _, out, err = user.ledchips("simulate", script)
    return out + err


def run_on_micropython(user, program):
    environment = {**os.environ, "MICROPYPATH": str(user.folder)}
    command = remote.command("-c", program)
    done = subprocess.run(command, cwd=user.folder, env=environment, capture_output=True, text=True)
    return done.stdout + done.stderr


def open_bus_that_raises(user, error):
    def refuse(number):
        raise error

    user.monkeypatch.setattr(adafruit_extended_bus, "ExtendedI2C", refuse)
    return user.ledchips("w5626", "get", "--bus", 1)[2]


def absent_chip(user):
    with Bench() as bench:
        bench.cut_bus()
        return raised_by(lambda: W5626(bench.i2c))


def loose_wire(user):
    with Bench() as bench:
        light = NJW4605(bench.i2c)
        bench.cut_bus()
        return raised_by(lambda: setattr(light, "brightness", 1))


def not_in_the_i2c_group(user):
    return open_bus_that_raises(user, PermissionError())


def i2c_not_enabled(user):
    return open_bus_that_raises(user, FileNotFoundError())


def lock_not_released(user):
    with Bench() as bench:
        light = W5626(bench.i2c, brightness=1)
        bench.i2c.try_lock()
        return raised_by(light.deinit)


def silent_nju6051(user):
    with Bench() as bench:
        light = NJU6051(*map(bench.pin, ("SCK", "DATA", "REQ")), auto=True)
        bench.nju6051.inject("no_reply")
        return raised_by(lambda: light.ambient)


def core_not_copied(user):
    shutil.copy(ROOT / "w5626.py", user.folder)
    return run_on_micropython(user, "import w5626")


def number_for_a_pin(user):
    with Bench() as bench:
        return raised_by(lambda: W5626(bench.i2c, enable=5))


def out_of_memory(user):
    return run_on_micropython(user, "bytearray(1_000_000_000)")


def callback_inside_a_call(user):
    with Bench() as bench:
        light = W5626(bench.i2c)
        bench.at(bench.now + 0.0001, lambda: setattr(light, "brightness", 0.5))
        return raised_by(lambda: setattr(light, "brightness", 1))


def light_never_turned_on(user):
    return simulate(user, "import board, w5626\nw5626.W5626(board.I2C())")


def no_driver(user):
    return simulate(user, "import board, pwmio\npwmio.PWMOut(board.GP16, duty_cycle=1000)")


def other_hardware(user):
    return simulate(user, "import neopixel")


def bus_too_fast(user):
    bus = "busio.I2C(board.GP1, board.GP0, frequency=1_000_000)"
    return simulate(user, f"import board, busio, w5626\nw5626.W5626({bus})")


CAUSES = [  # in the order of the page
    absent_chip,
    loose_wire,
    not_in_the_i2c_group,
    i2c_not_enabled,
    lock_not_released,
    silent_nju6051,
    core_not_copied,
    number_for_a_pin,
    out_of_memory,
    callback_inside_a_call,
    light_never_turned_on,
    no_driver,
    other_hardware,
    bus_too_fast,
]
MESSAGES = [message for message in QUOTED if message != NEEDS_CIRCUITPYTHON]


def test_each_quoted_message_has_a_cause():
    assert len(MESSAGES) == len(CAUSES)


@pytest.mark.parametrize("cause, message", list(zip(CAUSES, MESSAGES)))
def test_the_cause_gives_the_quoted_message(cause, message, ledchips, tmp_path, monkeypatch):
    seen = cause(SimpleNamespace(ledchips=ledchips, folder=tmp_path, monkeypatch=monkeypatch))
    pattern = ".+".join(map(re.escape, message.split("...")))
    assert re.search(rf"^(ledchips.*?: )?{pattern}$", seen, re.M), seen
