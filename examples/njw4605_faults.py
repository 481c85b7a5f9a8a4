"""Print an NJW4605's faults, and halve its brightness while it has any. Wire EN to D5."""

import time

import board
import digitalio

from njw4605 import NJW4605

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
# On a Pico, write GP5 for D5.
light = NJW4605(i2c, enable=digitalio.DigitalInOut(board.D5), current=20, brightness=1)
reported = ()

while True:
    faults = light.clear_faults()  # the chip reports a fault again if its cause is still there
    if faults != reported:
        print("Faults:", ", ".join(faults) or "none")
        light.brightness = 0.5 if faults else 1
        reported = faults
    time.sleep(0.5)
