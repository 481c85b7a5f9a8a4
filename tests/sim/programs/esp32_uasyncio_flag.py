"""An ESP32: uasyncio, woken by a pin's interrupt through a ThreadSafeFlag."""

import uasyncio as asyncio
from machine import Pin

from nju6051 import NJU6051

light = NJU6051(Pin(18, Pin.OUT), Pin(23), Pin(5, Pin.OUT, value=1), rst=Pin(19), level=0)
flag = asyncio.ThreadSafeFlag()
Pin(0, Pin.IN, Pin.PULL_UP).irq(lambda pin: flag.set(), Pin.IRQ_FALLING)


async def flash_on_press():
    while True:
        await flag.wait()
        light.level = 7
        await asyncio.sleep_ms(500)
        light.level = 0


loop = asyncio.get_event_loop()
loop.create_task(flash_on_press())
loop.run_forever()
