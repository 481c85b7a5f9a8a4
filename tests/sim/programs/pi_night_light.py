"""A Raspberry Pi: the sensor dims an NJU6051 on D4 to D6, while the program waits for a signal."""

import signal

import board
from digitalio import DigitalInOut

from nju6051 import NJU6051

pins = [DigitalInOut(getattr(board, f"D{number}")) for number in (4, 5, 6)]
try:
    with NJU6051(*pins, auto=True, duty_table=[0.5] * 8):
        signal.pause()
except KeyboardInterrupt:
    print("Bye")
finally:
    for pin in pins:
        pin.deinit()
