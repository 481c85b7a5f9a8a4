"""The simulator's stand-ins against the firmware: the same result, or else a warning."""

from contextlib import suppress

import pytest

from ledchips.sim import Bench, Breach, NotSimulated
from support.pico.boot import hardware

# The last line of each is an expression. 0x66 is the W-5626, and nothing is at 0x10.
LOCKED = "i2c = I2C(); i2c.try_lock()\n"
REFUSED_DATA = "b'\\x02\\x00'"  # the NJW4605 refuses even parity
CIRCUITPYTHON = [
    "I2C().writeto(0x66, b'\\0\\0')",
    "i2c = I2C()\n(i2c.try_lock(), i2c.try_lock(), i2c.unlock(), i2c.unlock())",
    LOCKED + "i2c.scan()",
    LOCKED + "i2c.writeto(0x66, b'\\0\\0')",
    LOCKED + "i2c.writeto(0x66, [0, 0])",
    LOCKED + "i2c.writeto(0x10, b'')",
    LOCKED + "i2c.writeto(0x10, b'\\0')",
    LOCKED + f"i2c.writeto(0x31, {REFUSED_DATA})",
    LOCKED + "i2c.readfrom_into(0x10, bytearray(1))",
    LOCKED + "i2c.readfrom_into(0x31, bytearray())",
    LOCKED + "i2c.writeto_then_readfrom(0x10, b'\\0', bytearray(1))",
    "i2c = I2C(); i2c.deinit(); i2c.deinit()\ni2c.try_lock()",
    "i2c = I2C(); i2c.deinit()\ni2c.unlock()",
    "I2C()\nI2C()",
    "from adafruit_bus_device.i2c_device import I2CDevice\nI2CDevice(I2C(), 0x10)",
    "DigitalInOut(20)\nDigitalInOut(20)",
    "DigitalInOut(20).deinit()\nDigitalInOut(20).pull",
    "pin = DigitalInOut(20); pin.value = True\npin.value",
    "pin = DigitalInOut(20); pin.switch_to_output(5); pin.value = 0.5\n0",
    "pin = DigitalInOut(20); pin.switch_to_output()\npin.pull",
    "DigitalInOut(20).drive_mode",
    "pin = DigitalInOut(20); pin.direction = 1\n0",
    "pin = DigitalInOut(20); pin.pull = True\n0",
    "pin = DigitalInOut(20); pin.level = 1\n0",
    "pin = DigitalInOut(20); pin.deinit()\npin.value",
    "digitalio.DigitalInOut(20)",
    "pwm = PWMOut(20)\n(pwm.duty_cycle, pwm.frequency)",
    "abs(PWMOut(20, 1000).frequency - 1000) < 20",  # each board rounds it in its own way
    "pwm = PWMOut(20); pwm.duty_cycle = 12345\npwm.duty_cycle",
    "pwm = PWMOut(20); pwm.duty_cycle = 65535\npwm.duty_cycle",
    "pwm = PWMOut(20); pwm.duty_cycle = 65536\n0",
    "pwm = PWMOut(20); pwm.duty_cycle = -1\n0",
    "pwm = PWMOut(20); pwm.duty_cycle = 100.0\n0",
    "pwm = PWMOut(20); pwm.frequency = 100\n0",
    "pwm = PWMOut(20); pwm.deinit()\npwm.duty_cycle",
    "PWMOut(20, 0)",
    "PWMOut(20, 100.0).duty_cycle",
    "time.sleep(-1)",
    "len(time.localtime())",
]
MICROPYTHON = [
    "I2C().scan()",
    "I2C().writeto(0x66, b'\\0\\0')",
    "I2C().writeto(0x66, [0, 0])",
    "I2C().writeto(0x10, b'')",
    "I2C().writeto(0x10, b'\\0')",
    f"I2C().writeto(0x31, {REFUSED_DATA})",
    "I2C().writeto_mem(0x31, 2, b'\\0')",
    "I2C().readfrom(0x10, 1)",
    "machine.SoftI2C(DigitalInOut(3), DigitalInOut(2)).writeto(0x10, b'\\0')",
    "I2C().readfrom_mem(0x10, 0, 1)",
    "DigitalInOut(20) is DigitalInOut(20)",
    "DigitalInOut(20).init(machine.Pin.OUT, value=5)",
    "pin = DigitalInOut(20); pin.value = 1\n0",
    "machine.Pin(-1)",
    "pwm = PWMOut(20, 200)\n(pwm.duty_u16(), pwm.freq())",
    "pwm = PWMOut(20); pwm.duty_u16(12345)\npwm.duty_u16()",
    "pwm = PWMOut(20); pwm.duty_u16(65535)\npwm.duty_u16()",
    "PWMOut(20).duty_u16(100.0)",
    "PWMOut(20).freq(0)",
    "PWMOut(20).freq(100.0)",
    "time.sleep(-1)",
    "time.sleep_ms(1.5)",
    "len(time.localtime())",
    "type(time.time()).__name__",
]
PROGRAM = """
import time
from hardware import *

def case():
    {}
    return {}

try:
    outcome = repr(case())
except OSError as error:
    outcome = "OSError %s" % str(error.errno).lstrip("-")  # CircuitPython 10.2 has a -19
except Exception as error:
    outcome = type(error).__name__
print(outcome)
"""


def each(runtime, cases):
    mark = pytest.mark.only_on(runtime, lacking=f"{runtime} objects")
    return [pytest.param(case, marks=mark) for case in cases]


@pytest.mark.parametrize(
    "case", each("CircuitPython", CIRCUITPYTHON) + each("MicroPython", MICROPYTHON)
)
def test_a_stand_in_does_what_the_firmware_does(board, bench, case, tmp_path, capsys):
    statements, _, expression = case.rpartition("\n")
    program = PROGRAM.format(statements, expression)
    real = board.run(program).strip()
    with suppress(Breach):  # some cases break the protocol, to be refused
        bench.check()

    (tmp_path / "hardware.py").write_bytes(hardware(board.firmware))
    (tmp_path / "case.py").write_text(program)
    simulated = Bench()
    with suppress(Breach, NotSimulated):  # as there is nothing at 0x10
        simulated.run(tmp_path / "case.py")
    outcome = capsys.readouterr().out.strip()
    assert outcome == real or (real.endswith("Error") and simulated.warnings)
