"""A lamp that remembers its level when the power is off. A button selects the next level.

Wire a W-5626 to a Pico as in docs/wiring/w5626.svg, and a button from GP15 to ground.
"""

import time

import board
import busio
import keypad
import microcontroller
from digitalio import DigitalInOut

from w5626 import W5626

LEVELS = (0.05, 0.25, 1.0)
SAVE_DELAY = 3  # seconds after the last press

i2c = busio.I2C(scl=board.GP1, sda=board.GP0)
light = W5626(i2c, enable=DigitalInOut(board.GP4), max_current=20)
button = keypad.Keys((board.GP15,), value_when_pressed=False)

level = microcontroller.nvm[0]
if level >= len(LEVELS):  # nothing has been saved yet
    level = 0
light.brightness = LEVELS[level]
save_at = None

while True:
    event = button.events.get()
    if event and event.pressed:
        level = (level + 1) % len(LEVELS)
        light.brightness = LEVELS[level]
        save_at = time.monotonic() + SAVE_DELAY

    # Each write wears the flash, so wait for the presses to stop, and save only a change.
    if save_at is not None and time.monotonic() >= save_at:
        save_at = None
        if microcontroller.nvm[0] != level:
            microcontroller.nvm[0] = level
    time.sleep(0.01)
