"""Fade an NJW4605 up and down. The chip runs each fade by itself. Tie EN high."""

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
