"""Breathe with the NJW4605's own fades, which need no help from the host once started."""

import time

import board

from njw4605 import NJW4605

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
light = NJW4605(i2c, current=20)

while True:
    for target in (1.0, 0.0):
        seconds = light.fade_to(target, 4, curve="table2")
        print("Fading to %.0f%% in %.1f s" % (target * 100, seconds))
        light.wait()
        time.sleep(0.5)
