"""Programs in the styles of Adafruit's guides and of Pico and ESP32 tutorials."""

from pathlib import Path

import pytest
from pytest import approx

from support.rig import light_at

PROGRAMS = Path(__file__).with_name("programs")

# Each program's chip; what is done when (a press, or a pin's value); and the first outputs' mA.
STORIES = {
    "cp_debounced_toggle": (
        "njw4605",
        [(1, "D5"), (2, "D5"), (3, "D5")],
        {0.9: (0,), 1.1: (10,) * 3, 2.1: (40,), 3.1: (0,)},
    ),
    "cp_knob_map_range": (
        "bd9420f",
        [(1, "A1", 2.0), (2, "A1", 3.3)],
        {0.9: (0,), 1.1: (100,) * 6, 2.1: (200,)},
    ),
    "cp_keypad_asyncio": (
        "w5626",
        [(1, "GP2"), (2, "GP3")],
        {0.9: (0,), 1.6: (20,) * 6, 2.6: (0,)},
    ),
    "cp_animation_sequence": (
        "w5626",
        [],
        {0.25: (20, 20, 0), 0.75: (0, 0, 0), 1.25: (20,), 3: (0, 0, 0, 0, 20, 20)},
    ),
    "cp_rgbled_wheel": (
        "w5626",
        [],
        {0.5: (10, 10, 0), 1.5: (0, 0, 10, 10, 0), 2.5: (0, 0, 0, 0, 10)},
    ),
    "cp_register_driver": ("w5626", [], {1: (5, 0, 0, 0, 0, 0)}),
    "pi_night_light": ("nju6051", [], {1: (10,), 5: (10,)}),
    "pico_irq_toggle": (
        "w5626",
        [(1, 14), (1.15, 14), (3, "GP14")],
        {0.9: (0,), 1.01: (20,) * 6, 2.9: (20,), 3.01: (0,)},
    ),
    "pico_breathe": ("bd9420f", [], {0.65: (49.6,) * 6, 1.3: (99.2,), 1.95: (49.6,)}),
    "pico_stair_light": (
        "njw4605",
        [(1, 28, True), (1.2, 28, False), (1.5, 28, True)],
        {0.9: (0,), 1.01: (10,) * 3, 2.4: (10,), 2.6: (0,)},
    ),
    "esp32_pot": (
        "bd9420f",
        [(1, 34, 3.3), (2, "IO34", 1.65)],
        {0.9: (0, 0, 0, 50, 50, 50), 1.2: (50, 50, 50, 0), 2.2: (25,) * 6},
    ),
    "esp32_uasyncio_flag": (
        "nju6051",
        [(1.03, 0)],
        {1: (0.625,), 1.035: (20,), 1.52: (20,), 1.54: (0.625,)},
    ),
}


@pytest.mark.parametrize("name", sorted(path.stem for path in PROGRAMS.glob("*.py")))
def test_the_light(bench, name):
    chip, events, expected = STORIES[name]
    for seconds, *what in events:
        act = bench.press if len(what) == 1 else bench.drive
        bench.at(seconds, lambda act=act, what=what: act(*what))
    bench.run(PROGRAMS / f"{name}.py", seconds=4)
    assert (bench.used_chips, bench.warnings) == ([bench.chips[chip]], [])
    for seconds, currents in expected.items():
        light = light_at(bench.chips[chip], seconds)[: len(currents)]
        assert light == approx(currents, rel=0.01), seconds
