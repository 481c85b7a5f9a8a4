"""An ESP32: a potentiometer, with the ten-bit calls of the older tutorials."""

from time import sleep_ms

from machine import ADC, PWM, Pin

from bd9420f import BD9420F

pot = ADC(Pin(34))
pot.atten(ADC.ATTN_11DB)
pot.width(ADC.WIDTH_10BIT)
left, right = PWM(Pin(5), 5000), PWM(Pin(18))
right.init(freq=5000, duty=0)
BD9420F(left, right, enable=Pin(33), r_cl=6)

while True:
    left.duty(pot.read())
    right.duty(1023 - pot.read())
    sleep_ms(100)
