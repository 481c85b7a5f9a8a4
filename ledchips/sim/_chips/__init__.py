"""The chips, a file each, as their datasheets describe them. They know nothing of the drivers.

Other folders use the public members of `chip.Chip`. Users get only its `model.Model`.
"""
