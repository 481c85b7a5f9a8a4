# Freezes the drivers into MicroPython's firmware. The firmware's own manifest takes them with
# include("path/to/ledchips"), and its build supplies package() and module().
# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

package("ledchips_core")
module("njw4605.py")
module("w5626.py")
module("nju6051.py")
module("bd9420f.py")
module("led_dimmer.py")
