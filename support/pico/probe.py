"""Times a program on a board that has no bench, by the edges that it puts on a pin."""

from __future__ import annotations

from ledchips.sim._firmware.board import TITLE
from support.pico.boot import Pico

MS = 1_000_000  # ns
BUTTON = 15
MARKER = 22


class Probe:
    """The board must have ``mark``, a function that drives MARKER. Times are in ms."""

    def __init__(self, board: Pico) -> None:
        self.board = board
        self._edges: list[tuple[int, int]] = []  # the time and the cycles of each
        board.mcu.gpio[MARKER].add_listener(self._on_edge)

    def _on_edge(self, *states: object) -> None:
        self._edges.append((self.board.nanoseconds, self.board.cycles))

    @property
    def marks(self) -> list[float]:
        """The times of the edges on MARKER, from the program's first line, where it goes high."""
        return [(time - self._edges[0][0]) / MS for time, _ in self._edges[1:]]

    @property
    def now(self) -> float:
        return (self.board.nanoseconds - self._edges[0][0]) / MS

    def start(self, program: str) -> None:
        """Run the board until `program` has begun."""
        self.board.run("mark(False)")
        self._edges.clear()
        self.board.start(f"mark(True)\n{program}")
        for _ in range(1000):
            if self._edges:
                return
            self.board.advance(MS // 4)
        raise TimeoutError(self.board.take_output())

    def run_until(self, milliseconds: float) -> None:
        self.board.advance(round((milliseconds - self.now) * MS))

    def finish(self) -> tuple[list[float], float]:
        """Return the marks, and the share of the time up to the last that was emulated in full."""
        printed = b""
        while b"\x04>" not in printed and self.now < 2000:
            self.board.advance(47 * MS)  # each call would end a skipped wait, so make few
            printed += TITLE.sub(b"", self.board.take_output())
        if b"\x04\x04>" not in printed:
            raise RuntimeError(f"the program did not end well: {printed!r}")
        (start, first_cycle), (end, last_cycle) = self._edges[0], self._edges[-1]
        return self.marks, (last_cycle - first_cycle) * 8 / (end - start)
