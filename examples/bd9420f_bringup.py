"""Check a new BD9420F board: light each zone at 5% duty, restart the chip, and print a report.

Wire PWMA to D12, PWMC to D13 and STB to D6, and tie SEL low. The chip cannot report anything, so
watch the LEDs.
"""

import sys
import time

import board
import digitalio
import pwmio

from bd9420f import BD9420F

R_RT = 100_000  # your board's resistor on RT, in ohms
C_REG = 1e-6  # your board's capacitor on REG75, in farads
DUTY = 0.05

# On a Pico, write GP12 for D12, and so on.
pwms = [pwmio.PWMOut(pin, frequency=200) for pin in (board.D12, board.D13)]

with BD9420F(*pwms, enable=digitalio.DigitalInOut(board.D6), r_rt=R_RT, c_reg=C_REG) as light:
    for channels, zones in (("1 to 3", (DUTY, 0)), ("4 to 6", (0, DUTY)), ("1 to 6", (DUTY, DUTY))):
        print("You should see channels %s, dimly. One that goes out has a fault." % channels)
        light.zones = zones
        time.sleep(1.5)

    print("You should see them go dark at once, then come back.")
    start = time.monotonic()
    light.clear_faults()
    shutdown = time.monotonic() - start
    time.sleep(1)
    floor = light.protection_floor

print("\nBD9420F bring-up report (please add whether the LEDs did what the script said)")
print("  runtime:", sys.implementation.name)
print("  PWM: %d Hz" % pwms[0].frequency)
print("  LED faults detected at this duty: %s (floor %.2f%%)" % (DUTY > floor, floor * 100))
print("  STB held low for: %.2f s" % shutdown)
