"""Step an NJU6051 through four levels. Wire it to a Pico as in docs/wiring/nju6051.svg."""

import time

import board
from digitalio import DigitalInOut

from nju6051 import NJU6051

light = NJU6051(
    sck=DigitalInOut(board.GP11),
    data=DigitalInOut(board.GP10),
    req=DigitalInOut(board.GP9),
    rst=DigitalInOut(board.GP8),
)

while True:
    for brightness in (0.125, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
