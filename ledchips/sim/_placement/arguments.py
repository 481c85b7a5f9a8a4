"""The plain form in which both runners describe a driver that a program constructs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Bus(NamedTuple):
    """One of the board's I2C buses."""

    place: str  # such as "I2C on GP5 and GP4". Empty for `bench.i2c`, which stands for any bus.


class Unknown(NamedTuple):
    """Any object that is not one of the board's pins or buses."""

    kind: str  # the name of its type
    takes_volts: bool = False  # whether it is a function or has a `value`, as a DAC would


class NewDriver(NamedTuple):
    """A constructor's call. Each value is a `HostPin`, `Bus`, `Unknown`, number, text or None."""

    module: str  # one of `DRIVERS`
    arguments: Sequence[object]
    keywords: Mapping[str, object]
