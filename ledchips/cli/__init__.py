"""The ``ledchips`` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from ledchips import __version__
from ledchips.cli import _chips, _simulate
from ledchips.cli._parser import CommandError, Parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = Parser(
        prog="ledchips",
        description="Set an LED backlight chip from a shell, or run a script on simulated ones.",
        epilog="Exit status: 0 done, 1 hardware trouble or a failed simulation, 2 bad usage,\n"
        "3 faults found.",
    )
    parser.add_argument("--version", action="version", version=f"ledchips {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    _simulate.add_command(commands)
    _chips.add_commands(commands)
    try:
        args = parser.parse_args(argv)
        status: int = args.run(args)
        sys.stdout.flush()
    except CommandError as error:
        print("ledchips:", *str(error).split(), file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has had enough; keep the flush at exit quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
