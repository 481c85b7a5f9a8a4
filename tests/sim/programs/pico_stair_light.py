"""A Pico on a battery: a motion sensor lights it for a second, and it sleeps in between."""

import gc

import machine
import ujson

from njw4605 import NJW4605

settings = ujson.loads('{"level": 0.5, "seconds": 1}')
light = NJW4605(machine.I2C(1, scl=machine.Pin(27), sda=machine.Pin(26)), current=20)
pir = machine.Pin(28, machine.Pin.IN)
off_timer = machine.Timer(-1)


def motion(pin):
    light.brightness = settings["level"]
    off_timer.init(
        mode=machine.Timer.ONE_SHOT,
        period=settings["seconds"] * 1000,
        callback=lambda timer: light.duty_u16(0),
    )


pir.irq(motion, machine.Pin.IRQ_RISING)
while gc.mem_free() > 1000:
    gc.collect()
    machine.lightsleep(10_000)
