"""A Feather: a debounced button steps through levels, and the red LED shows that it is on."""

import board
import digitalio
from adafruit_debouncer import Debouncer

from njw4605 import NJW4605

pin = digitalio.DigitalInOut(board.D5)
pin.direction = digitalio.Direction.INPUT
pin.pull = digitalio.Pull.UP
switch = Debouncer(pin)
led = digitalio.DigitalInOut(board.D13)
led.direction = digitalio.Direction.OUTPUT

panel = NJW4605(board.STEMMA_I2C(), r_iset=20_000)
levels = [0, 0.25, 1]
index = 0
while True:
    switch.update()
    if switch.fell:
        index = (index + 1) % len(levels)
        panel.brightness = levels[index]
        led.value = index > 0
