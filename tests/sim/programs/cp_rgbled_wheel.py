"""An ItsyBitsy: adafruit_rgbled on the pairs, and on three of the board's own pins."""

import time

import adafruit_rgbled
import board
from rainbowio import colorwheel

import w5626

chip = w5626.W5626(board.I2C(), max_current=10)
outer = adafruit_rgbled.RGBLED(*chip.pairs)
inner = adafruit_rgbled.RGBLED(board.D5, board.D7, board.D9)
while True:
    for position in (0, 85, 170):
        outer.color = inner.color = colorwheel(position)
        time.sleep(1)
