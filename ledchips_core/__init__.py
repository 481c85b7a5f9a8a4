# SPDX-License-Identifier: MIT
"""What the drivers and ``led_dimmer`` share. Copy this folder onto a board with any of them.

Programs never import it, and none of its names is public.
"""

__version__ = "0.5.0"
