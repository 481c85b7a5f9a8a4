"""Draws light over time as text, within 80 columns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Protocol

_COLUMNS = 64
_ROWS = 4
_MARGIN = 10
_BARS = " ▁▂▃▄▅▆▇█"
_PEAK = "·"
_TO_ASCII = str.maketrans("▁▂▃▄▅▆▇█·┤│└┬─", "__--==##.+|++-")

_Trace = Sequence[tuple[float, float]]  # (seconds, mA) at each change
_NO_CHIP = "No chip was used. Pins reach one through its driver, or through --wire."


class Chip(Protocol):
    name: str
    outputs: tuple[str, ...]
    history: list[tuple[float, tuple[float, ...]]]

    @property
    def currents(self) -> tuple[float, ...]: ...

    def simultaneous(self, first: float, second: float) -> bool: ...


def list_currents(chip: Chip) -> str:
    """Return the light as it is now, such as ``LED1 40 mA, LED2 40 mA, LED3 0 mA``."""
    return ", ".join(
        f"{name} {current:.3g} mA" for name, current in zip(chip.outputs, chip.currents)
    )


def _trace(chip: Chip, output: int, end: float) -> _Trace:
    points = ((seconds, light[output]) for seconds, light in chip.history if seconds <= end)
    return [next(run) for _, run in itertools.groupby(points, lambda point: point[1])]


def _columns(trace: _Trace, end: float) -> tuple[list[float], list[float]]:
    """Return the columns' means and their peaks."""
    means, peaks = [0.0] * _COLUMNS, [0.0] * _COLUMNS
    places = [seconds / end * _COLUMNS for seconds, _ in trace] + [_COLUMNS]
    for (_, current), left, right in zip(trace, places, places[1:]):
        for column in range(int(left), min(math.ceil(right), _COLUMNS)):
            means[column] += current * (min(right, column + 1) - max(left, column))
            peaks[column] = max(peaks[column], current)
    return means, peaks


def _plot(trace: _Trace, end: float, top: float) -> Iterator[str]:
    means, peaks = _columns(trace, end)
    for row in reversed(range(_ROWS)):
        cells = ""
        for column, (mean, peak) in enumerate(zip(means, peaks)):
            height = max(round(mean / top * _ROWS * 8), 1) if mean else 0
            bar = _BARS[max(0, min(height - row * 8, 8))]
            # Mark a peak only if it is well above the bars next to it, and so is not just a step.
            hidden = peak > max(means[max(column - 1, 0) : column + 2]) + top / _ROWS / 2
            cells += _PEAK if bar == " " and hidden and peak / top * _ROWS > row + 0.5 else bar
        label = {_ROWS - 1: f"{top:.3g} mA ┤", 0: "0 mA ┤"}.get(row, "│")
        yield (label.rjust(_MARGIN + 1) + cells).rstrip()


def _time_axis(end: float) -> Iterator[str]:
    decade = 10.0 ** math.floor(math.log10(end / 6))
    step = next(decade * factor for factor in (1, 2, 5, 10) if end / (decade * factor) <= 6.001)
    rule, labels = ["─"] * (_COLUMNS + 1), ""
    for tick in range(int(end / step + 0.001) + 1):
        column = min(round(tick * step / end * _COLUMNS), _COLUMNS)
        rule[column] = "┬" if tick else "└"
        label = f"{tick * step:g} s"
        labels = labels.ljust(_MARGIN + column - len(label) // 2 + 1) + label
    yield " " * _MARGIN + "".join(rule)
    yield labels


def _peak(trace: _Trace) -> float:
    return max(current for _, current in trace)


def _without_instant_changes(trace: _Trace) -> _Trace:
    """Leave out the levels that were replaced at the same instant."""
    points = dict(trace).items()
    return [next(run) for _, run in itertools.groupby(points, lambda point: point[1])]


def _can_share_a_chart(chip: Chip, one: _Trace, other: _Trace, end: float) -> bool:
    """Whether two outputs differ only by the time that it takes to write them."""
    shorter, longer = sorted(
        (_without_instant_changes(one), _without_instant_changes(other)), key=len
    )
    shared = len(shorter)
    # The run may have ended after the write to one output, and before the write to the other.
    if not all(chip.simultaneous(seconds, end) for seconds, _ in longer[shared:]):
        return False
    return (len(longer) > shared or _peak(one) == _peak(other)) and all(
        current == other_current and chip.simultaneous(seconds, other_seconds)
        for (seconds, current), (other_seconds, other_current) in zip(shorter, longer)
    )


def _panel(chip: Chip, end: float) -> Iterator[str]:
    """Draw the outputs that lit, all on one scale. Outputs that match share a chart."""
    traces = {name: _trace(chip, index, end) for index, name in enumerate(chip.outputs)}
    top = max(map(_peak, traces.values()))
    groups: dict[str, list[str]] = {}  # the outputs in each chart, by the first one's name
    for name, trace in traces.items():
        if _peak(trace):
            first = next(
                (each for each in groups if _can_share_a_chart(chip, traces[each], trace, end)),
                name,
            )
            groups.setdefault(first, []).append(name)
    for first, names in groups.items():
        trace = traces[first]
        figures = f"peak {_peak(trace):.3g} mA, last {trace[-1][1]:.3g} mA"
        yield f"{chip.name} {' '.join(names)}: {figures}"
        yield from _plot(trace, end, top)
    yield from _time_axis(end) if groups else [f"{chip.name}: dark throughout"]
    yield ""


def draw(chips: Sequence[Chip], end: float, encoding: str) -> str:
    """Return a chart for each chip, in what `encoding` can show."""
    lines = [line for chip in chips for line in _panel(chip, end)]
    text = "\n".join(lines or [_NO_CHIP, ""])
    if _PEAK in text:
        text += f"\nBars are the mean current, and {_PEAK} reaches up to a brief peak."
    try:
        _BARS.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_TO_ASCII)
    return text
