"""Tools that not every platform has. Their tests skip, except in CI, where they must run."""

import importlib.util
import os
import shutil

import pytest


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must run every test")
    pytest.skip(f"{what} is not available on this platform")


def package(module, name):
    if importlib.util.find_spec(module) is None:
        _missing(f"the {name} package")


def program(name):
    if shutil.which(name) is None:
        _missing(name)
