"""The ``ledchips`` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from ledchips import __version__
from ledchips.cli import _chips, _simulate
from ledchips.cli._parser import CommandError, Parser

__all__ = ["main"]

_COMMANDS = {"simulate": _simulate.add_command, **_chips.COMMANDS}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = Parser(
        prog="ledchips",
        description="Set an LED backlight chip from a shell, or run a script on simulated ones.",
        epilog="Exit status: 0 done, 1 hardware trouble or a failed simulation, 2 bad usage,\n"
        "3 faults found.",
    )
    parser.add_argument("--version", action="version", version=f"ledchips {__version__}")
    parser.set_defaults(is_whole_process=argv is None)
    commands = parser.add_subparsers(required=True, dest="command")
    words = sys.argv[1:] if argv is None else list(argv)
    # Building every command's options takes as long as setting the light, so only help pays that.
    for name in _COMMANDS.keys() & words[:1] or _COMMANDS:
        _COMMANDS[name](commands)
    try:
        args = parser.parse_args(words)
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
