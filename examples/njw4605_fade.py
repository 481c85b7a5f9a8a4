"""Breathe with the NJW4605's own fades, which need no help from the host once started."""

import time

import board

from njw4605 import NJW4605

light = NJW4605(board.I2C(), current=20)

while True:
    for target in (1.0, 0.0):
        seconds = light.fade_to(target, 4, curve="table2")
        print("Fading to %.0f%% in %.1f s" % (target * 100, seconds))
        light.wait()
        time.sleep(0.5)
