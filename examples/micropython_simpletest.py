"""Ramp a W-5626 from plain MicroPython. Wire SDA to GP2, SCL to GP3 and EN to GP4."""

import time

from machine import I2C, Pin

from w5626 import W5626

light = W5626(I2C(1, sda=Pin(2), scl=Pin(3)), enable=Pin(4), max_current=20)

while True:
    for step in range(41):
        light.brightness = step / 40
        time.sleep_ms(100)
