"""How the native code of both runtimes reads an argument."""

from __future__ import annotations

import operator
from typing import Any


def integer(name: str, value: Any) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an int, not {value!r}")
    return operator.index(value)


def buffer_bytes(buffer: Any, start: int = 0, end: int | None = None) -> bytes:
    """On a board a str is a buffer too. A list of ints is one nowhere."""
    return bytes(memoryview(buffer.encode() if isinstance(buffer, str) else buffer)[start:end])
