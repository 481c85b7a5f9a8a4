"""``ledchips repl``: its help. The simulator is imported only when it is needed."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

_DESCRIPTION = """\
Open a Python prompt with simulated chips, so that you can try the drivers
without a board. Type these two lines to see a light come on:

  light = W5626(board.I2C())
  light.brightness = 0.5

Time is simulated too: it stands still while you type, and 0.1 seconds pass
after each statement. The prompt then prints the LED currents of each chip
whose light has changed, and any new warning. Type exit() to leave.

You can also pipe statements in. As at any Python prompt, end an indented
block with an empty line."""


def _run(args: Namespace) -> int:
    from ledchips.cli._console import run_prompt

    run_prompt()
    return 0


def add_command(commands: Any) -> None:
    command = commands.add_parser(
        "repl",
        help="try the drivers at a Python prompt, on simulated chips",
        description=_DESCRIPTION,
    )
    command.set_defaults(run=_run)
