"""Records the bench's digital wires as a logic analyser would, in a VCD file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO

from vcd import VCDWriter

from ledchips.sim._bench import Bench
from ledchips.sim._net import Net

_SIGNALS = (
    "SCL",
    "SDA",
    "NJW4605_EN",
    "FLT",
    "W5626_EN",
    "SCK",
    "DATA",
    "REQ",
    "RSTb",
    "STB",
    "SEL",
)
_SAMPLE = 100  # ns; sigrok expands a file into samples, so a finer step only makes it slow


@contextmanager
def record(bench: Bench, file: TextIO) -> Iterator[None]:
    """Write each edge to `file` as it happens."""
    clock = bench._clock
    writer = VCDWriter(file, timescale=f"{_SAMPLE} ns", date="")

    def sample() -> int:
        return clock.now // _SAMPLE + 1  # sample 0 shows the idle levels

    def change(variable: Any, net: Net) -> None:
        writer.change(variable, sample(), net.level)

    listeners = []
    for net in map(bench._net, _SIGNALS):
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
