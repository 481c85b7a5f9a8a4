"""A Pico: two keys under asyncio, as in the guide to cooperative multitasking."""

import asyncio

import board
import busio
import keypad

from led_dimmer import Dimmer
from w5626 import W5626

dimmer = Dimmer(W5626(busio.I2C(scl=board.GP17, sda=board.GP16, frequency=400_000)))


async def watch_keys():
    with keypad.Keys((board.GP2, board.GP3), value_when_pressed=False, pull=True) as keys:
        while True:
            event = keys.events.get()
            if event and event.pressed:
                dimmer.fade_to(1 if event.key_number == 0 else 0, 0.5)
            await asyncio.sleep(0)


async def animate():
    while True:
        dimmer.update()
        await asyncio.sleep(0.02)


async def main():
    await asyncio.gather(asyncio.create_task(watch_keys()), asyncio.create_task(animate()))


asyncio.run(main())
