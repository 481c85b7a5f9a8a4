import textwrap

import pytest


@pytest.fixture
def write(tmp_path):
    """Return a function that writes a file of a program, and returns its path."""

    def write(source, name="code.py"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(source), "utf-8")
        return path

    return write
