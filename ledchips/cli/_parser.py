"""Errors that take one line, and an argument parser that raises them."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn


class CommandError(Exception):
    """Hardware trouble, or a simulation that failed."""

    status = 1


class UsageError(CommandError):
    status = 2


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(allow_abbrev=False, **options)

    def _parse_optional(self, word: str) -> Any:
        # Let -10% reach the level's parser, which has a better hint than "unrecognized argument".
        return None if re.match(r"-[\d.,]", word) else super()._parse_optional(word)

    def error(self, message: str) -> NoReturn:
        if message.endswith("required: COLOR"):
            message += "; quote '#ff8000', or a shell takes it for a comment"
        if message.startswith("argument verb"):
            message += "; options follow the verb"
        raise UsageError(f"{message} (see {self.prog} --help)")
