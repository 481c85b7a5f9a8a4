"""Fade evenly to the eye from a plain loop, which stays free for other work."""

import time

import board

from led_dimmer import Dimmer
from njw4605 import NJW4605

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
dimmer = Dimmer(NJW4605(i2c, current=20))

while True:
    if not dimmer.update():
        dimmer.fade_to(0.01 if dimmer.brightness == 1 else 1, 2)
    time.sleep(0.01)  # your own work goes here
