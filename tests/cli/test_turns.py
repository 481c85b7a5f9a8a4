"""Commands for one chip take turns. Each is a process, and the chip's registers are a file."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support import ROOT

fcntl = pytest.importorskip("fcntl")

# It prints a line just before it waits for its turn. With the chip open, it prints another and
# then waits for its input to close.
COMMAND = """
import fcntl, os, signal, sys
from ledchips.cli import _hosts, _turns, main

folder, user = sys.argv.pop(1), int(sys.argv.pop(1))

class Bus:
    def __init__(self):
        print("open", flush=True)
        sys.stdin.read()
        self.registers = os.open(folder + "/registers", os.O_RDWR)
    def writeto(self, address, message, stop=True):
        os.pwrite(self.registers, bytes(message[1:]), message[0])
        return len(message)
    def readfrom_mem_into(self, address, register, reply):
        reply[:] = os.pread(self.registers, 1, register)

def flock(*args, real=fcntl.flock):
    print("waiting", flush=True)
    real(*args)

fcntl.flock = flock
_turns._FOLDERS = (folder + "/absent", folder + "/private", folder)
_hosts.BlinkaHost.i2c = lambda self, number: Bus()
if user != os.getuid():
    # That user may not be able to read Python, so do the imports now.
    import ledchips.cli._fade
    main(["w5626", "get", "--max-current", "0"])
    os.setuid(user)
os.umask(0o077)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
sys.exit(main())
"""


@pytest.fixture
def folder():
    """Like /run/lock, and with a W-5626 at 5 mA."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o1777)
        (folder / "private").mkdir(0o755)
        (folder / "registers").write_bytes(b"\x09\x09\x09\x3f")
        (folder / "registers").chmod(0o666)
        yield folder


@pytest.fixture
def start(folder):
    started = []

    def start(words="w5626 set +10%", user=None, until="waiting"):
        arguments = [folder, str(os.getuid() if user is None else user), *words.split()]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-c", COMMAND, *arguments], cwd=ROOT, text=True, **pipes
        )
        started.append(process)
        lines = map(str.strip, process.stdout)
        assert next(line for line in lines if line in (until, "open")) == until
        return process

    yield start
    for process in started:
        with process:
            process.kill()


def finish(*processes):
    for process in processes:
        process.stdin.close()
    assert [process.wait(30) for process in processes] == [0] * len(processes)


def let_fade(process):
    """Let a command that has the chip open start its fade, and return once it has."""
    process.stdin.close()
    assert process.stdout.readline() == "waiting\n"  # for its first pause
    return process


def milliamps(folder):
    return [(code + 1) / 2 for code in (folder / "registers").read_bytes()[:3]]


def is_taken(folder):
    with (folder / "ledchips-w5626.lock").open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_five_overlapping_steps_make_five(folder, start):
    first = start(until="open")
    assert is_taken(folder)
    finish(*(start() for _ in range(4)), first)
    assert (milliamps(folder), is_taken(folder)) == ([15] * 3, False)


def test_a_command_that_is_killed_leaves_no_lock(folder, start):
    first, second = start(until="open"), start()
    first.kill()
    finish(second)
    assert milliamps(folder) == [7] * 3


def test_another_chip_does_not_wait(start):
    start(until="open")
    start("njw4605 faults", until="open")


@pytest.mark.skipif(os.getuid() != 0, reason="only root can act as two users")
def test_two_users_take_turns_and_one_ends_the_other_s_fade(folder, start):
    first = start("w5626 set +50% --fade 60", user=60001, until="open")
    second = start(user=60002)
    let_fade(first)
    finish(second, first)
    assert milliamps(folder) == [17] * 3


def test_a_lock_that_cannot_be_opened_is_named_and_the_light_is_set(folder, start):
    (folder / "ledchips-w5626.lock").symlink_to(folder / "registers")
    process = start(until="open")
    finish(process)
    assert "overlapping commands may clash" in process.stderr.read()
    assert milliamps(folder) == [7] * 3


def test_get_leaves_a_fade_running_and_set_ends_it(folder, start):
    fade = let_fade(start("w5626 set on --fade 60", until="open"))
    get = start("w5626 get")
    finish(get)
    assert "currents    A " in get.stdout.read()
    assert (folder / "ledchips-w5626.fades").read_text() and fade.poll() is None
    finish(start("w5626 set 25%"), fade)  # the level that the fade began at
    assert milliamps(folder) == [5] * 3


def test_three_overlapping_steps_that_fade_make_three(folder, start):
    first = start("w5626 set +10% --fade 60", until="open")
    second = start("w5626 set +10% --fade 60")
    let_fade(first)
    assert second.stdout.readline() == "open\n"
    let_fade(second)
    finish(start("w5626 set +10% --fade 0.05"), first, second)
    assert milliamps(folder) == [11] * 3


@pytest.mark.parametrize("stop, status", [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_fade_leaves_the_light_and_the_next_step_starts_there(
    folder, start, stop, status
):
    fade = let_fade(start("w5626 set +75% --fade 600", until="open"))
    fade.send_signal(getattr(signal, stop))
    assert (fade.wait(30), fade.stderr.read(), milliamps(folder)) == (status, "", [5] * 3)
    finish(start())
    assert milliamps(folder) == [7] * 3
