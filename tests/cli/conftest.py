import shlex

import pytest

from ledchips.cli import _turns
from support import linux


@pytest.fixture
def shell(bench, ledchips, monkeypatch, tmp_path):
    """Return a function that runs a chip command, whose hardware is the bench's chips."""
    monkeypatch.setattr(_turns, "_FOLDERS", (str(tmp_path),))
    linux.plug_in(bench, monkeypatch)

    def run(line, status=0):
        result, out, err = ledchips(*shlex.split(line))
        bench.advance(0.1)
        assert result == status, err
        if status in (1, 2):
            assert (out, err.count("\n")) == ("", 1)
            return err
        assert err == ""
        return out

    return run
