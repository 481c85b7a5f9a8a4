"""Check a new W-5626 board: light each channel at 2 mA, read it back, and print a report.

Wire SCL and SDA, and EN to D4. You can tie EN high instead, but the script then cannot measure
the wake-up time.
"""

import sys
import time

import board
import digitalio
from adafruit_bus_device.i2c_device import I2CDevice

from w5626 import W5626

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
device = I2CDevice(i2c, 0x66, probe=False)
# On a Pico, write GP4 for D4.
enable = digitalio.DigitalInOut(board.D4)


def read(register: int) -> "int | None":
    """Return a register with its two undefined bits, or None if the chip does not answer."""
    reply = bytearray(1)
    try:
        with device:
            device.write_then_readinto(bytes([register]), reply)
    except (OSError, RuntimeError):
        return None
    return reply[0]


def wake_time() -> str:
    enable.switch_to_output(False)
    time.sleep(0.1)
    tied_high = read(0) is not None
    enable.value = True
    start = time.monotonic()
    while read(0) is None:
        if time.monotonic() - start > 1:
            raise SystemExit("No answer at 0x66: check EN, SDA, SCL, and that they reach 0.7 VIN.")
    if tied_high:
        return "not measured: the chip answers while D4 is low"
    return "%.1f ms at most" % ((time.monotonic() - start) * 1000)


report = [("runtime", sys.implementation.name), ("wake-up after EN", wake_time())]
report.append(("registers on waking", " ".join("%02x" % read(register) for register in range(4))))

with W5626(i2c, enable=enable, max_current=2, channels=(), brightness=1) as light:
    for bit, channel in enumerate(("A1", "A2", "B1", "B2", "C1", "C2")):
        print("You should see %s alone, dimly." % channel)
        light.channels = (channel,)
        time.sleep(1)
        found = (read(bit // 2) & 0x3F, read(3) & 0x3F)
        verdict = "ok" if found == (3, 1 << bit) else "WRONG: %02x %02x" % found  # code 3 is 2 mA
        report.append((channel + " read-back", verdict))

wake_time()  # takes EN low, then high again
report.append(("RegA after EN was low", "kept" if read(0) & 0x3F == 3 else "lost"))

print("\nW-5626 bring-up report (please add whether the LEDs did what the script said)")
for name, value in report:
    print("  %s: %s" % (name, value))
