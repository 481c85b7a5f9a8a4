"""Wires the bench as the rehearsals find, and says what they could not find out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ledchips.sim._chips.chip import Chip
from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._errors import NotSimulated
from ledchips.sim._firmware.folder import imported_names
from ledchips.sim._firmware.rehearsal import Findings, Scene, rehearse
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings.log import WarningLog

_MOST_REHEARSALS = 8


class Learning:
    """A driver may be made only after a press, so until it has been, each input is rehearsed."""

    def __init__(
        self,
        circuit: Circuit,
        placement: Placement,
        log: WarningLog,
        files: dict[str, bytes],
        scene: Scene,
    ) -> None:
        self._host = circuit
        self._log = log
        self._wiring = circuit.wiring
        self._files = files
        self._scene = scene
        self._modules = {placed.chip: name for name, placed in placement.placed.items()}
        self._placement = placement
        names = imported_names(files, scene.script)
        self.expected = [chip for chip in placement.chips if self._modules[chip] in names]
        self._unknown = list(self.expected)
        self._start = circuit.clock.seconds
        self._inputs: dict[HostPin, tuple[int, float | None]] = {}
        self._rehearsals = 0

    def keep_up(self) -> None:
        if not self._unknown or self._rehearsals == _MOST_REHEARSALS:
            return
        inputs = {pin: (pin.presses, pin.outside) for pin in self._wiring.pins.values()}
        changed = [pin for pin in inputs if inputs[pin] != self._inputs.get(pin, (0, None))]
        self._inputs = inputs
        now = self._host.clock.seconds - self._start
        self._scene.inputs.extend((now, pin.id, *inputs[pin]) for pin in changed)
        if changed or not self._rehearsals:
            self._rehearsals += 1
            with self._host.clock.pause():
                findings = rehearse(self._files, self._scene)
            for line in findings.refusals:
                raise NotSimulated(line)
            for chip in [chip for chip in self._unknown if self._modules[chip] in findings.parts]:
                self._unknown.remove(chip)
                self._wire(chip, findings)

    def _wire(self, chip: Chip, findings: Findings) -> None:
        was_used = chip.used
        for name in (signal.name for signal in chip.signals):
            if name in findings.wires:
                self._wiring.connect(name, self._wiring.pin_named(findings.wires[name]))
            elif name in findings.volts and name not in self._wiring.overridden:
                converter = self._wiring.pin(f"its own {name.lower()}")
                converter.set_volts(findings.volts[name])
                self._wiring.connect(name, converter)
                self._log.add(
                    f"A Pico has no analog output, so {name} is held at {converter.volts:.3g} V,"
                    f" where a run on CPython left it. To choose: --wire {name}=DAC --input"
                    " DAC=VOLTS."
                )
        if not was_used:
            chip.forget()  # the edges of connecting it were ours, and not the program's
        chip.set_parts(findings.parts[self._modules[chip]])
        self._placement.placed[self._modules[chip]].has_driver = True

    def doubts(self, outputs: Sequence[HostPin]) -> Iterator[str]:
        """Yield a line for each chip that may be wired otherwise, given the board's `outputs`."""
        spare = ", ".join(str(pin.id) for pin in outputs if not pin.nets)
        for chip in self.expected:
            pins = [self._wiring.wires.get(signal.name) for signal in chip.signals]
            is_wired = any(pin in outputs for pin in pins) or (
                chip not in self._unknown and not any(pins)
            )
            if spare and not is_wired and (chip.used or not chip.address):
                options = " ".join(
                    f"--wire {s.name}=PIN" for s in chip.signals if s.serial or s.exclusive
                )
                yield (
                    f"The {chip.name}'s wiring could not be learned, and the program drives"
                    f" {spare}. Name the chip's pins, or none: {options}, or bench.wire() likewise."
                )
            parts = ", ".join(self._placement.placed[self._modules[chip]]._describe_parts())
            if chip in self._unknown and chip.used and parts and not chip.fixed_parts:
                yield (
                    f"What the {chip.name}'s driver was given could not be learned, so the chip has"
                    f" {parts}. A test can set others on bench.{self._modules[chip]}."
                )
