"""Keep a W-5626's light on while this program runs, and turn it off on SIGTERM or Ctrl-C.

Wire the chip to a Raspberry Pi's 3.3 V, ground, SDA and SCL, and EN to D4.
"""

import signal
import sys

import board
from digitalio import DigitalInOut

from w5626 import W5626


def stop(signal_number, frame):
    sys.exit()  # leaves the `with` block, which turns the light off


signal.signal(signal.SIGTERM, stop)

with W5626(board.I2C(), enable=DigitalInOut(board.D4), max_current=20) as light:
    light.brightness = 0.5
    while True:
        signal.pause()  # your own work goes here
