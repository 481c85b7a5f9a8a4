"""Fade a W-5626 beside another task. On CircuitPython, install the asyncio library first."""

import asyncio

import board

from led_dimmer import Dimmer
from w5626 import W5626


async def breathe(dimmer: Dimmer) -> None:
    while True:
        for target in (1.0, 0.0):
            dimmer.fade_to(target, 2)
            while dimmer.update():
                await asyncio.sleep(0.01)


async def report(dimmer: Dimmer) -> None:
    while True:
        await asyncio.sleep(1)
        print("Looks %.0f%% bright" % (dimmer.brightness * 100))


async def main() -> None:
    i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
    dimmer = Dimmer(W5626(i2c, max_current=20))
    await asyncio.gather(breathe(dimmer), report(dimmer))


asyncio.run(main())
