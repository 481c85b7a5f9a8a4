"""Check a new NJU6051 board: show three low levels, read the light sensor, and print a report.

Wire SCK to D11, DATA to D10 and REQ to D9, with logic of 3.6 V at most, and tie RSTb high.
"""

import sys
import time

import board
from digitalio import DigitalInOut

from nju6051 import NJU6051

STBY, HOLD = 0x04, 0x02
# On a Pico, write GP11 for D11, and so on.
sck, data, req = (DigitalInOut(pin) for pin in (board.D11, board.D10, board.D9))


def move(pin: DigitalInOut, level: bool) -> None:
    pin.value = level
    time.sleep(0.001)


def command(byte: int) -> None:
    move(req, False)
    data.switch_to_output(False)
    for shift in range(7, -1, -1):
        move(data, bool(byte >> shift & 1))
        move(sck, True)
        move(sck, False)
    data.switch_to_input()
    move(req, True)


def examine_reply() -> tuple:
    """Return the bit order of the chip's reply, and the edge of SCK on which the bits change.

    Leaving standby selects register 0 (section 5-5), so B0 is the only bit that should be set.
    """
    command(STBY | HOLD)
    command(HOLD)
    before = after = ""
    for _ in range(8):
        before += "01"[data.value]
        move(sck, True)
        after += "01"[data.value]
        move(sck, False)
    orders = {
        "00000001": "B7 first, as the driver assumes",
        "10000000": "B0 FIRST: please report it",
    }
    if after not in orders:
        return "UNEXPECTED %s: check the wires" % after, "unknown"
    return orders[after], "falling" if before == after else "rising"


report = [("runtime", sys.implementation.name)]

with NJU6051(sck, data, req, duty_table=(0,) * 8) as light:
    for steps in (2, 4, 8):
        print("You should see the LEDs at %d/64." % steps)
        light.brightness = steps / 64
        time.sleep(1)
    print("You should see them go dark and stay so.")
    light.brightness = 0

    order, edge = examine_reply()
    report += [("reply order", order), ("reply shifts on SCK", edge)]
    light.restore()

    if edge != "unknown":
        print("Cover the light sensor, then uncover it.")
        light.auto = True
        zones = []
        for _ in range(8):
            time.sleep(0.6)
            zones.append(light.ambient)
        report.append(("ambient zones", zones))

print("\nNJU6051 bring-up report (please add whether the LEDs did what the script said)")
for name, value in report:
    print("  %s: %s" % (name, value))
