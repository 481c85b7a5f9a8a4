"""A Pico: a button's interrupt toggles the light, and a timer blinks the board's LED."""

import micropython
import utime
from machine import I2C, Pin, Timer

from w5626 import W5626

micropython.alloc_emergency_exception_buf(100)
DEBOUNCE_MS = const(200)  # noqa: F821

lamp = W5626(I2C(0, sda=Pin(0), scl=Pin(1), freq=400000), enable=Pin(22, Pin.OUT))
led = Pin("LED", Pin.OUT)
button = Pin(14, Pin.IN, Pin.PULL_DOWN)
last = -1000


def toggle(_):
    lamp.brightness = 0 if lamp.brightness else 1


def on_press(pin):
    global last
    if utime.ticks_diff(utime.ticks_ms(), last) > DEBOUNCE_MS:
        last = utime.ticks_ms()
        micropython.schedule(toggle, None)


button.irq(trigger=Pin.IRQ_RISING, handler=on_press)
timer = Timer()
timer.init(freq=2.5, mode=Timer.PERIODIC, callback=lambda timer: led.toggle())
