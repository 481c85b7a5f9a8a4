"""The virtual clock, the host's pins, the nets and the I2C bus. It knows of no particular chip.

Other folders start from `circuit.Circuit`, which owns them all, and may use any public name here.
"""
