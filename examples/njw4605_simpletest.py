"""Step an NJW4605 through four levels. Wire SCL and SDA, and tie EN high."""

import time

import board

from njw4605 import NJW4605

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
light = NJW4605(i2c, current=20)

while True:
    for brightness in (0.1, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
