"""Step a W-5626 through four levels. Wire it to a Pico as in docs/wiring/w5626.svg."""

import time

import board
import busio
from digitalio import DigitalInOut

from w5626 import W5626

light = W5626(
    busio.I2C(scl=board.GP1, sda=board.GP0),
    enable=DigitalInOut(board.GP4),
    max_current=20,  # mA in each LED at full brightness
)

while True:
    for brightness in (0.1, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
