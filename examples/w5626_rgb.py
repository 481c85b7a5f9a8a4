"""Show colours on a common-anode RGB LED: red on A1, green on B1 and blue on C1."""

import time

import board

from w5626 import RGB, W5626

i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
led = RGB(W5626(i2c, max_current=20, channels=("A1", "B1", "C1")))

while True:
    for color in (0xFF0000, 0xFF8000, 0x00FF00, 0x0000FF, (255, 255, 255)):
        led.color = color
        time.sleep(1)
