"""A Pico: the first PWM tutorial, with the driver in the PWM's place."""

from time import sleep

from machine import PWM, Pin

from bd9420f import BD9420F

pwm = PWM(Pin(15))
pwm.freq(1000)
led = BD9420F(pwm)

while True:
    for duty in range(0, 65025, 5):
        led.duty_u16(duty)
        sleep(0.0001)
    for duty in range(65025, 0, -5):
        led.duty_u16(duty)
        sleep(0.0001)
