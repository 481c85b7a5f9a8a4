"""What each verb of the chip commands does. None calls deinit(), so the light stays on."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

from ledchips.cli import _values
from ledchips.cli._hosts import Host
from ledchips.cli._parser import UsageError
from nju6051 import NJU6051
from njw4605 import NJW4605
from w5626 import RGB, W5626


class Outcome(NamedTuple):
    text: str = ""
    status: int = 0


def _json(value: object) -> str:
    import json  # imported late, so that the other verbs start quickly

    return json.dumps(value)


def _settings(args: Namespace) -> dict[str, Any]:
    """Return the constructor's keywords that were given as flags."""
    return {name: value for name, value in vars(args).items() if name in args.keywords}


def _absolute_level(args: Namespace) -> float:
    level = _values.level(" ".join(args.level))
    if level.direction:
        raise UsageError("this chip cannot be read back, so it takes no steps: write 50% or 0.5")
    return level.fraction


def njw4605_set(args: Namespace, host: Host) -> Outcome:
    level = _absolute_level(args)
    settings = _settings(args)
    if settings.get("clock_mode") in ("pwm", "pwm_retimed"):
        if level not in (0, 1):
            raise UsageError("in this --clock-mode CLK dims, so the level is on or off")
    else:
        settings["brightness"] = level
    i2c = host.i2c(args.bus)
    (enable,) = host.pins(NJW4605_EN=args.enable)
    NJW4605(i2c, enable=enable, enabled=level > 0, **settings)
    return Outcome()


def njw4605_faults(args: Namespace, host: Host) -> Outcome:
    chip = NJW4605(host.i2c(args.bus), attach=True, **_settings(args))
    faults = chip.clear_faults() if args.clear else chip.faults
    text = _json(faults) if args.json else "\n".join(faults) or "no faults"
    return Outcome(text, 3 if faults else 0)


def _open_w5626(args: Namespace, host: Host) -> W5626:
    """Connect without changing the light, except to turn off the channels not in --channels."""
    i2c = host.i2c(args.bus)
    (enable,) = host.pins(W5626_EN=args.enable)
    settings = {} if args.channels is None else {"channels": args.channels}
    chip = W5626(
        i2c, enable=enable, attach=enable is None, max_current=args.max_current, **settings
    )
    if args.channels is not None:
        chip.channels = tuple(name for name in chip.channels if name in args.channels)
    return chip


def _add_channels(args: Namespace, chip: W5626) -> Outcome:
    """Turn on the new channels in --channels. Set the level first, or they show the old one."""
    if args.channels is not None:
        chip.channels = args.channels
    return Outcome()


def _currents_after_step(
    currents: Sequence[float], max_current: float, level: _values.Level, minimum: float
) -> tuple[float, ...]:
    """Move the brightest pair, but not down past `minimum`, and keep the others in proportion."""
    top = round(max_current * 2)  # the chip has two steps for each mA
    steps = [min(round(current * 2), top) for current in currents]
    distance = max(round(level.fraction * top), 1 if level.fraction else 0)
    minimum_step = math.ceil(round(minimum * top, 6))  # as floats, 0.28 * 25 is just over 7
    lowest = min(minimum_step, max(steps))  # a light that is below the minimum stays there
    brightest = max(lowest, min(max(steps) + level.direction * distance, top))
    if not brightest or not any(steps):
        return (brightest / 2,) * 3
    return tuple(max(round(step * brightest / max(steps)), 1) / 2 if step else 0 for step in steps)


def _nearest_current(chip: W5626, brightness: float) -> float:
    """Return the mA that setting `brightness` gives: the nearest step, but only 0 is dark."""
    step = max(int(brightness * chip.steps + 0.5), 1) if brightness else 0
    return step / 2


def w5626_set(args: Namespace, host: Host) -> Outcome:
    level = _values.level(" ".join(args.level))
    if level.direction and args.enable:
        raise UsageError("--enable resets the chip, which leaves no level to step from")
    if args.fade and args.enable:
        raise UsageError(
            "--enable resets the chip, which leaves no light to fade from: run 'set off' with"
            " --enable first, then fade without it"
        )
    chip = _open_w5626(args, host)
    with host.fades(args.bus) as fades:
        # A held key repeats a step before its fade is over. Go on from where that fade would have
        # ended, so that no step is lost.
        start = fades.end_all(level.direction) or chip.currents
        if level.direction:
            target = _currents_after_step(start, chip.max_current, level, args.min)
        else:
            target = (_nearest_current(chip, level.fraction),) * 3
        if args.fade and chip.currents != target:
            from ledchips.cli._fade import fade  # only a fade pays for importing the Dimmer

            if all(now <= then for now, then in zip(chip.currents, target)):
                _add_channels(args, chip)  # on the way up, they show no more than the new level
            with fades.listed(level.direction, target):
                if not fade(chip, target, args.fade, host.turn, fades):
                    return Outcome()
    if level.direction:
        chip.currents = target
    else:
        chip.brightness = level.fraction
    return _add_channels(args, chip)


def w5626_color(args: Namespace, host: Host) -> Outcome:
    color = _values.color(" ".join(args.color))
    chip = _open_w5626(args, host)
    with host.fades(args.bus) as fades:
        fades.end_all()
    RGB(chip, order=args.order).color = color
    return _add_channels(args, chip)


def w5626_get(args: Namespace, host: Host) -> Outcome:
    chip = W5626(host.i2c(args.bus), attach=True, max_current=args.max_current)
    if args.json:
        names = ("brightness", "currents", "channels")
        return Outcome(_json({name: getattr(chip, name) for name in names}))
    currents = ", ".join(f"{pair} {current:g} mA" for pair, current in zip("ABC", chip.currents))
    return Outcome(
        f"brightness  {chip.brightness * 100:.3g}% of {chip.max_current:g} mA\n"
        f"currents    {currents}\n"
        f"channels    {', '.join(chip.channels)}"
    )


def _open_nju6051(args: Namespace, host: Host, **settings: Any) -> NJU6051:
    names = args.pins or (("D11", "D10", "D9") if args.simulate else ())
    if len(set(names)) != 3 or len(names) != 3:
        raise UsageError("--pins needs three different pins as SCK,DATA,REQ, such as D11,D10,D9")
    *pins, rst = host.pins(**dict(zip(("SCK", "DATA", "REQ"), names)), RSTb=args.rst)
    return NJU6051(*pins, rst=rst, **{**_settings(args), **settings})


def nju6051_set(args: Namespace, host: Host) -> Outcome:
    level = _absolute_level(args)
    # `set` does not use the table. All zeros cannot cause a flash while `auto` later rewrites it.
    _open_nju6051(args, host, brightness=level, enabled=level > 0, duty_table=(0,) * 8)
    return Outcome()


def nju6051_auto(args: Namespace, host: Host) -> Outcome:
    chip = _open_nju6051(args, host, auto=True)
    _ = chip.level  # raises if the chip is missing: nothing else can be read from it
    return Outcome()
