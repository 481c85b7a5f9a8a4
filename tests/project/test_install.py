"""The three ways to install, each from a copy of the project and used outside it."""

import os
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from unittest import mock

import pytest
from mpremote import mip

from benchmarks.measure import ROOT
from tests import needs, remote

MODULES = ("njw4605", "w5626", "nju6051", "bd9420f", "led_dimmer")
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def project(tmp_path):
    ignore = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "project", ignore=ignore)


def wheel(project):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", project.parent, project)
    return next(project.parent.glob("ledchips-*.whl"))


def git_url(project):
    needs.program("git")
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "Test")):
        run("git", *words, cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_pip(project, tmp_path, source):
    site = tmp_path / "site"
    run(*PIP, "install", *OFFLINE, "--target", site, source(project))
    shutil.copy(ROOT / "examples" / "w5626_rgb.py", tmp_path)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    for module in (*MODULES, "ledchips.sim", "ledchips.cli"):
        found = run(sys.executable, "-c", f"import {module}; print({module}.__file__)", **outside)
        assert found.startswith(str(site))
    assert "peak 20 mA" in run(site / "bin" / "ledchips", "simulate", "w5626_rgb.py", **outside)


def test_mip(tmp_path):
    """mpremote's own installer, with a folder standing in for the board's file system."""
    state = mock.Mock()
    state.transport.fs_writefile = lambda path, data, **options: Path(path).write_bytes(data)
    package = str(ROOT / "package.json")
    options = Namespace(
        command=["install"], packages=[package], index=None, target=str(tmp_path), mpy=None
    )
    mip.do_mip(state, options)
    assert sorted(path.stem for path in tmp_path.iterdir()) == sorted(MODULES)
    code = f"import {', '.join(MODULES)}; print(w5626.W5626)"
    environment = {**os.environ, "MICROPYPATH": str(tmp_path)}
    assert "W5626" in run(*remote.command("-c", code), cwd=tmp_path, env=environment)


def test_make_mpy(project):
    needs.package("mpy_cross", "mpy-cross")
    run(
        "make",
        "mpy",
        "--old-file=.venv/mpy/ready",
        f"MPY={Path(sys.executable).parent}",
        cwd=project,
    )
    built = project / "build" / "mpy"
    code = f"import {', '.join(MODULES)}; print(w5626.__file__)"
    environment = {**os.environ, "MICROPYPATH": str(built)}
    assert "w5626" in run(*remote.command("-c", code), cwd=built, env=environment)
