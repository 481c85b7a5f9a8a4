"""Carries out ``ledchips simulate``, through the bench's public names alone."""

from __future__ import annotations

import sys
import textwrap
import traceback
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import ledchips
from ledchips.cli import _chart
from ledchips.cli._parser import CommandError, UsageError
from ledchips.sim import Bench, BoardError, Breach, NotSimulated

_Event = tuple[str, float, Callable[[], object]]  # what to call it, when, and the action


def _fault(bench: Bench, text: str) -> Callable[[], None]:
    name, _, cause = (part.strip() for part in text.partition(":"))
    chip = bench.chips.get(name.replace("-", ""))
    if chip is None:
        raise UsageError(f"--fault takes CHIP:NAME@SECONDS, CHIP out of {', '.join(bench.chips)}")
    if cause not in chip.fault_names:
        raise UsageError(f"no fault {cause!r}; {name} has {', '.join(chip.fault_names)}")
    return partial(chip.inject, cause)


def _events(bench: Bench, args: Namespace) -> Iterator[_Event]:
    for pin, _, _ in args.press + args.input:  # so that no default wire acts on it until then
        yield "--input", 0, partial(bench.drive, pin, None)
    for pin, level, seconds in args.input:
        yield "--input", seconds, partial(bench.drive, pin, level)
    for pin, held, seconds in args.press:
        yield "--press", seconds, partial(bench.press, pin, held)
    for fault, seconds in args.fault:
        yield "--fault", seconds, _fault(bench, fault)


def _set_up(bench: Bench, args: Namespace) -> None:
    try:
        bench.wire(**dict(args.wire))
    except ValueError as error:
        raise UsageError(f"--wire: {error}") from error
    try:
        if args.clock is not None:
            bench.set_clock(args.clock)
    except ValueError as error:
        raise UsageError(f"--clock: {error}") from error
    for zone, seconds in args.ambient:
        bench.at(seconds, partial(setattr, bench.nju6051, "ambient", zone))
    for flag, seconds, action in _events(bench, args):
        if seconds >= args.seconds:
            raise UsageError(f"{flag} at {seconds:g} s needs more than --seconds {args.seconds:g}")
        bench.at(seconds, action)


def _record(bench: Bench, args: Namespace, stack: ExitStack) -> None:
    path = Path(args.vcd)
    for name, given in (("script", args.script), ("firmware", args.firmware)):
        if given and path.exists() and path.samefile(given):
            raise UsageError(f"--vcd would overwrite the {name}")
    try:
        file = stack.enter_context(path.open("w", encoding="ascii"))
    except OSError as error:
        raise UsageError(f"cannot write {path} ({error.strerror})") from error
    stack.enter_context(bench.record(file))


def _draw(bench: Bench, seconds: float) -> None:
    end = min(max(bench.now, 0.001), seconds)
    print(_chart.draw(bench.used_chips, end, sys.stdout.encoding or "utf-8"))
    for line in bench.wiring:
        print(textwrap.fill(line, 80, subsequent_indent="    "))


def _explain(error: BaseException) -> None:
    if isinstance(error, NotSimulated):
        raise CommandError(error)
    if isinstance(error, SystemExit):
        raise CommandError(f"the script exited with {error.code!r}")
    if isinstance(error, BoardError):
        print(str(error).rstrip(), file=sys.stderr)
        return
    # The traceback starts in the script, and has none of what ran it or wrapped its calls.
    package = Path(ledchips.__file__).parent
    ours = (str(package), str(Path(traceback.__file__).parent), "<frozen")
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    wrapper = f'  File "{package / "sim" / "_cpython"}'
    for part in traceback.format_exception(type(error), error, frames):
        if not part.startswith(wrapper):
            print(part, end="", file=sys.stderr)


def _require_readable(path: Path, wanted: str) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise UsageError(f"cannot read {path} ({error.strerror}): {wanted}") from error


def simulate(args: Namespace) -> int:
    script = Path(args.script)
    _require_readable(script, "SCRIPT is a .py file")
    if args.firmware is not None:
        _require_readable(Path(args.firmware), "--firmware takes a .uf2 file for the Pico")
    bench = Bench()
    _set_up(bench, args)
    failure: BaseException | None = None
    breaches: list[str] = []
    ending = ""
    try:
        with ExitStack() as stack, bench:
            if args.vcd:
                _record(bench, args, stack)
            try:
                took = bench.run(script, args.seconds, args.firmware)
                ending = f"Stopped after {args.seconds:g} virtual seconds."
                if took is not None:
                    ending = f"The script ended after {took:.3g} virtual seconds."
            except Breach:
                raise
            except (Exception, SystemExit) as error:
                failure = error
    except Breach as breach:
        breaches = str(breach).splitlines()

    if failure is None or (bench.used_chips and not isinstance(failure, NotSimulated)):
        _draw(bench, args.seconds)
    if not isinstance(failure, NotSimulated):
        for line in filter(None, [*bench.warnings, ending]):
            print(line)
    sys.stdout.flush()
    for line in breaches:
        print("Breach", line, file=sys.stderr)
    if failure is not None:
        _explain(failure)
    return 1 if breaches or failure is not None else 0
