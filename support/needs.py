"""Tools that not every platform has. Their tests skip, except in CI, where they must run."""

import importlib.util
import os
import shutil
import sys
from pathlib import Path

import pytest


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must run every test")
    pytest.skip(f"{what} is not available on this platform")


def package(module, name):
    if importlib.util.find_spec(module) is None:
        _missing(f"the {name} package")


def program(name):
    """Return the program's path: in this Python's environment, or else on PATH."""
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    if found is None:
        _missing(name)
    return found
