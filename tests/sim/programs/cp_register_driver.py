"""Someone's own small driver for the W-5626, on adafruit_register."""

import time

import board
from adafruit_bus_device.i2c_device import I2CDevice
from adafruit_register.i2c_bit import RWBit
from adafruit_register.i2c_struct import UnaryStruct
from micropython import const

_ADDRESS = const(0x66)


class Pump:
    current_a = UnaryStruct(0, "B")
    a1 = RWBit(3, 0)

    def __init__(self, i2c):
        self.i2c_device = I2CDevice(i2c, _ADDRESS)


i2c = board.I2C()
while not i2c.try_lock():
    pass
print("I2C addresses found:", [hex(address) for address in i2c.scan()])
i2c.unlock()
pump = Pump(i2c)
pump.current_a = 9
pump.a1 = True
time.sleep(5)
