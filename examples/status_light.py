"""A status light that breathes while the program does its work.

Wire a W-5626 to a Pico as in docs/wiring/w5626.svg, with one LED from VOUT to LEDA1.
"""

import time

import board
import busio
from digitalio import DigitalInOut

from led_dimmer import Dimmer
from w5626 import W5626

i2c = busio.I2C(scl=board.GP1, sda=board.GP0)
status = Dimmer(W5626(i2c, enable=DigitalInOut(board.GP4), max_current=20, channels=("A1",)))
status.pulse(period=4, low=0.2)

while True:
    status.update()
    time.sleep(0.01)  # your own work goes here
