"""A Metro: a potentiometer through simpleio, and a beep at the start."""

import time

import board
import pwmio
import simpleio
from analogio import AnalogIn

from bd9420f import BD9420F

simpleio.tone(board.D3, 440, duration=0.25)
knob = AnalogIn(board.A1)
light = BD9420F(pwmio.PWMOut(board.D9, frequency=1000), r_cl=1.5)


def get_voltage(pin):
    return (pin.value * pin.reference_voltage) / 65536


while True:
    light.duty_cycle = int(simpleio.map_range(get_voltage(knob), 1, 3, 0, 65535))
    time.sleep(0.05)
