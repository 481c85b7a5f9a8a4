"""A display backlight that dims when nobody uses it, and wakes when a button is pressed.

Wire an NJW4605 to a Pico as in docs/wiring/njw4605.svg, and a button from GP15 to ground.
"""

import time

import board
import busio
import keypad
from digitalio import DigitalInOut

from led_dimmer import Dimmer
from njw4605 import NJW4605

IDLE_SECONDS = 5

i2c = busio.I2C(scl=board.GP1, sda=board.GP0)
backlight = Dimmer(NJW4605(i2c, enable=DigitalInOut(board.GP5), current=20))
button = keypad.Keys((board.GP15,), value_when_pressed=False)
last_used = time.monotonic()

while True:
    event = button.events.get()
    if event and event.pressed:
        last_used = time.monotonic()

    if time.monotonic() - last_used < IDLE_SECONDS:
        backlight.fade_to(1.0, duration=0.2)
    else:
        backlight.fade_to(0.3, duration=2)
    backlight.update()
    time.sleep(0.01)
