"""Check a new NJW4605 board: light each string at 1/16 of full current, and print a report.

Wire SCL and SDA, and EN to D5. You can tie EN high instead, but the script then cannot measure
the wake-up time.
"""

import sys
import time

import board
import digitalio
from adafruit_bus_device.i2c_device import I2CDevice

from njw4605 import NJW4605

R_ISET = 10_000  # your board's resistors, in ohms
R_T = 47_000

START, SKIP = 1, 2
i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
device = I2CDevice(i2c, 0x31, probe=False)
# On a Pico, write GP5 for D5.
enable = digitalio.DigitalInOut(board.D5)


def seconds_since(start: float) -> float:
    return time.monotonic() - start


def write(register: int, *values: int) -> None:
    with_parity = [value if bin(value).count("1") % 2 else value | 0x80 for value in values]
    with device:
        device.write(bytes([register] + with_parity))


def busy() -> bool:
    reply = bytearray(2)
    with device:
        device.write_then_readinto(b"\0", reply)
    return bool(reply[1] & 0x10)


def answers() -> bool:
    try:
        busy()
    except (OSError, RuntimeError):
        return False
    return True


def wake_time() -> str:
    enable.switch_to_output(False)
    time.sleep(0.1)
    tied_high = answers()
    enable.value = True
    start = time.monotonic()
    while not answers():
        if seconds_since(start) > 1:
            raise SystemExit("No answer at 0x31: check the supply, EN, SDA, SCL and the pull-ups.")
    if tied_high:
        return "not measured: the chip answers while D5 is low"
    return "%.1f ms at most" % (seconds_since(start) * 1000)


def skip_reading(light: NJW4605) -> str:
    """Find out how the SKIP bit works, by watching the BUSY flag while the strings are off."""
    light.frequency = 1  # the slowest PWM, so that BUSY lasts long enough to read
    frame = 1 / light.frequency
    write(4, 0x10)  # a linear fade, one step in each PWM frame
    write(7, SKIP)
    write(5, 2, 0)  # 32 steps
    time.sleep(2 * frame)
    write(7, 0)
    write(7, START)
    time.sleep(4 * frame)
    passes_through = not busy()  # no fade runs if the duty had already changed
    write(7, 0)

    was_busy = False
    for coarse_level in (16, 32, 48):  # three tries, because one read may just miss BUSY
        write(5, coarse_level, 0, SKIP | START)
        was_busy |= busy()
        time.sleep(2.3 * frame)
        if busy():
            write(7, 0)
            return "UNEXPECTED: SKIP with START still fades"
    reading = "passes the duty straight through" if passes_through else "acts only with START"
    return reading + (", BUSY until the next frame" if was_busy else ", never BUSY")


report = [("runtime", sys.implementation.name), ("wake-up after EN", wake_time())]
report.append(("flags at power-on", NJW4605(i2c, attach=True).faults or "none"))

with NJW4605(i2c, r_iset=R_ISET, r_t=R_T, strings=()) as light:
    report.append(("SKIP", skip_reading(light)))

with NJW4605(i2c, enable=enable, r_iset=R_ISET, r_t=R_T, strings=()) as light:
    light.current = light.max_current / 16
    light.brightness = 0.5
    for string in (1, 2, 3):
        print("You should see string %d alone, dimly." % string)
        light.strings = (string,)
        time.sleep(1.5)
        report.append(("string %d faults" % string, light.clear_faults() or "none"))

    print("You should see all three fade out.")
    light.strings = (1, 2, 3)
    expected = light.fade_to(0, 1.5)
    start = time.monotonic()
    light.wait()
    report.append(("fade", "%.2f s, expected %.2f s" % (seconds_since(start), expected)))

print("\nNJW4605 bring-up report (please add whether the LEDs did what the script said)")
for name, value in report:
    print("  %s: %s" % (name, value))
