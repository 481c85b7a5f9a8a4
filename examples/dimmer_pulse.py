"""Make a light breathe three times, and then leave it dim."""

import time

import board

from led_dimmer import Dimmer
from njw4605 import NJW4605

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
dimmer = Dimmer(NJW4605(i2c, current=20))

dimmer.pulse(2, low=0.2, count=3)  # without a count, it breathes until you set a brightness
while dimmer.update():
    time.sleep(0.01)  # your own work goes here
