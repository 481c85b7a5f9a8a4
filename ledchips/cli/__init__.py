"""The ``ledchips`` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import Any

from ledchips import __version__
from ledchips.cli import _chips
from ledchips.cli._parser import CommandError, Parser

__all__ = ["main"]

_DESCRIPTION = """\
Control an LED driver chip from the shell, or try Python code on simulated
chips. If you are new here, start with: ledchips repl

Each command has its own help, such as: ledchips w5626 set --help"""
_EXIT_STATUS = """\
exit status:
  0  success
  1  a problem with the hardware, or the simulated script failed
  2  a mistake in the command line
  3  'njw4605 faults' found a fault"""


def _add_commands(commands: Any, first_word: str) -> None:
    # Building every command's options takes as long as setting the light, so a chip command
    # builds only its own.
    if first_word in _chips.COMMANDS:
        _chips.COMMANDS[first_word](commands)
        return
    from ledchips.cli import _repl, _simulate

    for add_command in (_repl.add_command, _simulate.add_command, *_chips.COMMANDS.values()):
        add_command(commands)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = Parser(
        prog="ledchips",
        description=_DESCRIPTION,
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"ledchips {__version__}")
    parser.set_defaults(is_whole_process=argv is None)
    commands = parser.add_subparsers(required=True, dest="command", title="commands")
    words = sys.argv[1:] if argv is None else list(argv)
    _add_commands(commands, words[0] if words else "")
    try:
        args = parser.parse_args(words)
        status: int = args.run(args)
        sys.stdout.flush()
    except CommandError as error:
        print("ledchips:", *str(error).split(), file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `| head`; stop the flush at exit from failing too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
