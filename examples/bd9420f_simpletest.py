"""Dim a BD9420F's two zones. Wire it to a Pico as in docs/wiring/bd9420f.svg."""

import time

import board
from digitalio import DigitalInOut
from pwmio import PWMOut

from bd9420f import BD9420F

light = BD9420F(
    PWMOut(board.GP12, frequency=200),  # PWMA dims channels 1 to 3
    PWMOut(board.GP13, frequency=200),  # PWMC dims channels 4 to 6
    enable=DigitalInOut(board.GP6),  # STB
    r_cl=3,  # the resistors on CL1 to CL6 and on RT, in ohms
    r_rt=100_000,
    c_reg=1e-6,  # the capacitor on REG75, in farads
)

while True:
    for zones in ((0.1, 0.1), (1.0, 0.25), (0.25, 1.0), (0.0, 0.0)):
        light.zones = zones
        time.sleep(1)
