"""Dim a BD9420F's two zones. Wire PWMA to D12, PWMC to D13 and STB to D6, and tie SEL low."""

import time

import board
import digitalio
import pwmio

from bd9420f import BD9420F

# On a Pico, write GP12 for D12, and so on.
left = pwmio.PWMOut(board.D12, frequency=200)
right = pwmio.PWMOut(board.D13, frequency=200)
light = BD9420F(left, right, enable=digitalio.DigitalInOut(board.D6))

while True:
    for zones in ((0.1, 0.1), (1.0, 0.25), (0.25, 1.0), (0.0, 0.0)):
        light.zones = zones
        time.sleep(1)
