"""Step an NJW4605 through four levels. Wire it to a Pico as in docs/wiring/njw4605.svg."""

import time

import board
import busio
from digitalio import DigitalInOut

from njw4605 import NJW4605

light = NJW4605(
    busio.I2C(scl=board.GP1, sda=board.GP0),
    enable=DigitalInOut(board.GP5),
    r_iset=10_000,  # the resistors on ISET and RT, in ohms
    r_t=47_000,
    current=20,  # mA in each string of LEDs
)

while True:
    for brightness in (0.1, 0.5, 1.0, 0.0):
        light.brightness = brightness
        time.sleep(1)
