"""A desk lamp on a Pico: the button fades it on and off, and the knob sets its brightness.

Wire a W-5626 as in docs/wiring/w5626.svg, a button from GP15 to ground, and a potentiometer to A0.
"""

import time

import analogio
import board
import busio
import keypad

from led_dimmer import Dimmer
from w5626 import W5626

FADE = 0.5  # seconds
DIMMEST = 0.2

dimmer = Dimmer(W5626(busio.I2C(board.GP1, board.GP0), max_current=20))
button = keypad.Keys((board.GP15,), value_when_pressed=False)
knob = analogio.AnalogIn(board.A0)
is_on = False

while True:
    wanted = DIMMEST + (1 - DIMMEST) * knob.value / 65535
    event = button.events.get()
    if event and event.pressed:
        is_on = not is_on
        dimmer.fade_to(wanted if is_on else 0, FADE)
    if not dimmer.update() and is_on:
        dimmer.brightness = wanted
    time.sleep(0.01)
