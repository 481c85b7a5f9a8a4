"""Let the NJU6051's light sensor set the backlight.

Wire SCK to D11, DATA to D10 and REQ to D9, and tie RSTb high.
"""

import time

import board
from digitalio import DigitalInOut

from nju6051 import NJU6051

# On a Pico, write GP11 for D11, and so on.
sck, data, req = (DigitalInOut(pin) for pin in (board.D11, board.D10, board.D9))
light = NJU6051(sck, data, req, auto=True)
reported = None

while True:  # the chip dims by itself, and this loop only prints what it does
    time.sleep(light.sample_interval)
    zone = light.ambient
    if zone != reported:
        print("Ambient zone %d, backlight %.0f%%" % (zone, light.brightness * 100))
        reported = zone
