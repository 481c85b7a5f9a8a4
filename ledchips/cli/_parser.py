"""Errors that are printed as one line, and an argument parser that raises them."""

from __future__ import annotations

import argparse
import re
from functools import partial
from typing import Any, NoReturn


class CommandError(Exception):
    """Hardware trouble, or a simulation that failed."""

    status = 1


class UsageError(CommandError):
    status = 2


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _format_args(self, action: argparse.Action, default_metavar: str) -> str:
        # LEVEL and COLOR take several words only so that spaces do not matter. Each is one value.
        if action.nargs == "+":
            return str(action.metavar)
        return super()._format_args(action, default_metavar)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # The descriptions are wrapped by hand, and asking for the terminal's width is slow.
        formatter = partial(_Formatter, width=78)
        options.setdefault("formatter_class", formatter)
        super().__init__(allow_abbrev=False, **options)

    def format_help(self) -> str:
        epilog: object = self.epilog
        if callable(epilog):  # a function, so that only --help pays for making the text
            self.epilog = epilog()
        return super().format_help()

    def _parse_optional(self, word: str) -> Any:
        # Let -10% reach the level's parser, which has a better hint than "unrecognized argument".
        return None if re.match(r"-[\d.,]", word) else super()._parse_optional(word)

    def error(self, message: str) -> NoReturn:
        if message.endswith("required: COLOR"):
            message += "; quote '#ff8000', or a shell takes it for a comment"
        if message.startswith("argument verb"):
            message += "; options follow the verb"
        raise UsageError(f"{message} (see {self.prog} --help)")
