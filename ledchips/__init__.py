"""Desktop and Linux tools for the LED backlight drivers: a simulator and a command."""

__version__ = "0.5.0"
