"""A QT Py: LED Animation's sequence on an RGB LED."""

import board
from adafruit_led_animation.animation.blink import Blink
from adafruit_led_animation.animation.solid import Solid
from adafruit_led_animation.color import BLUE, RED
from adafruit_led_animation.sequence import AnimationSequence

from w5626 import RGB, W5626

pixel = RGB(W5626(board.I2C()))
animations = AnimationSequence(
    Blink(pixel, speed=0.5, color=RED), Solid(pixel, BLUE), advance_interval=2, auto_clear=True
)
while True:
    animations.animate()
