"""Step an NJU6051 through four levels. Wire SCK to D11, DATA to D10 and REQ to D9."""

import time

import board
from digitalio import DigitalInOut

from nju6051 import NJU6051

# On a Pico, write GP11 for D11, and so on.
light = NJU6051(DigitalInOut(board.D11), DigitalInOut(board.D10), DigitalInOut(board.D9))

while True:
    for brightness in (0.125, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
