"""Records the bench's digital wires as a logic analyser would, in a VCD file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Role

_DIGITAL = (Role.I2C, Role.INPUT, Role.OUTPUT, Role.BOTH_WAYS)
_SAMPLE = 100  # ns; sigrok expands a file into samples, so a finer step only makes it slow


@contextmanager
def record(clock: Clock, nets: Iterable[Net], file: TextIO) -> Iterator[None]:
    """Write each edge to `file` as it happens."""
    from vcd import VCDWriter  # slow to import, and seldom needed

    writer = VCDWriter(file, timescale=f"{_SAMPLE} ns", date="")

    def sample() -> int:
        return clock.now // _SAMPLE + 1  # sample 0 shows the idle levels

    def change(variable: Any, net: Net) -> None:
        writer.change(variable, sample(), net.level)

    listeners = []
    for net in (net for net in nets if net.signal.role in _DIGITAL):
        variable = writer.register_var("bench", net.name, "wire", size=1, init=net.level)
        listeners.append((net, partial(change, variable, net)))
    for net, listener in listeners:
        net.listeners.append(listener)
    try:
        yield
    finally:
        for net, listener in listeners:
            net.listeners.remove(listener)
        writer.close(sample() + 1)
