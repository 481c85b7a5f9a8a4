"""What ``tests``, ``pico`` and ``benchmarks`` share. It imports none of the three."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
