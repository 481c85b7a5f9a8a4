"""A night light: it glows from 22:00 to 6:00, and by day the board's LED shows that it is ready.

Wire a W-5626 to SCL and SDA, and tie EN high. Set the board's clock before you run this.
NIGHT_PERCENT in settings.toml sets the brightness.
"""

import os
import time

import board
import digitalio

from w5626 import W5626

PERCENT = int(os.getenv("NIGHT_PERCENT", "10"))

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
light = W5626(i2c, max_current=20)
ready = digitalio.DigitalInOut(board.LED)
ready.switch_to_output()

while True:
    is_night = not 6 <= time.localtime().tm_hour < 22
    light.brightness = PERCENT / 100 if is_night else 0
    ready.value = not is_night
    time.sleep(1)
