"""Puts the chips on the board: a driver's constructor arguments become wires and resistor values.

A runner passes each `arguments.NewDriver` to `placement.Placement.place`. Other folders may also
use the names below and read a `placed.PlacedChip`. A file for each chip says what its driver takes.
"""

# The one list of chips. Each name is a driver's module, a file here and an attribute of the bench.
DRIVERS = (
    "njw4605",
    "w5626",
    "nju6051",
    "bd9420f",
)
OUR_MODULES = (*DRIVERS, "led_dimmer")  # those that a program on a board imports
CORE = "ledchips_core"  # the package that they share
