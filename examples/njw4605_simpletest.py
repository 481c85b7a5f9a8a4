"""Step an NJW4605 through four levels. Wire SCL and SDA, and tie EN high."""

import time

import board

from njw4605 import NJW4605

light = NJW4605(board.I2C(), current=20)

while True:
    for brightness in (0.1, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
