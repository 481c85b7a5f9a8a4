"""Stand-ins for what CircuitPython and MicroPython give a program."""
