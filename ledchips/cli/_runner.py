"""Carries out a chip command: checks its values, then runs it on hardware or on a bench."""

from __future__ import annotations

import re
import sys
from argparse import Namespace

from ledchips.cli._actions import Outcome
from ledchips.cli._hosts import BenchHost, BlinkaHost, DryRunHost, WouldTouchHardware
from ledchips.cli._parser import CommandError, UsageError
from ledchips.cli._turns import take_turn


def _check_values(args: Namespace) -> None:
    """Have the driver refuse a bad value before any pin is opened, and name its flag."""
    try:
        args.action(args, DryRunHost())
    except WouldTouchHardware:
        pass
    except (TypeError, ValueError) as error:
        keyword = re.compile(r"\b\w+(?= must )")
        message = keyword.sub(lambda name: "--" + name[0].replace("_", "-"), str(error), count=1)
        raise UsageError(message) from error


def _on_bench(args: Namespace) -> Outcome:
    from ledchips.cli._chart import list_currents
    from ledchips.sim import Bench

    with Bench() as bench:
        outcome: Outcome = args.action(args, BenchHost(bench))
        bench.advance(3)  # past a frame, and past the light sensor's first sample
    chip = getattr(bench, args.command)
    report = [f"I2C {transfer}" for transfer in bench.transfers]
    report += [f"frame {frame.hex(' ')}" for frame in bench.nju6051.frames]
    report.append(f"light {list_currents(chip)}")
    print(*report, sep="\n", file=sys.stderr if args.json else sys.stdout)
    return outcome


def _on_hardware(args: Namespace) -> Outcome:
    try:
        with take_turn(args.command, until_exit=args.is_whole_process) as turn:
            outcome: Outcome = args.action(args, BlinkaHost(turn))
    except (OSError, RuntimeError, ValueError) as error:
        flags = "--pins" if args.command == "nju6051" else "--bus"
        raise CommandError(f"{error}; check {flags} too") from error
    return outcome


def run_chip_command(args: Namespace) -> int:
    _check_values(args)
    outcome = _on_bench(args) if args.simulate else _on_hardware(args)
    if outcome.text:
        print(outcome.text)
    return outcome.status
