"""``ledchips repl``, from a pipe and at a terminal."""

import io
import os
import select
import subprocess
import sys

import pytest

from ledchips.cli._console import _BANNER, run_prompt
from support import ROOT

LIGHT = "light = W5626(board.I2C())"
HALF = "W-5626: A1 10 mA, A2 10 mA, B1 10 mA, B2 10 mA, C1 10 mA, C2 10 mA\n"
BREACH = "_ = bench.i2c.try_lock(); bench.i2c.writeto(0x66, bytes(3)); bench.i2c.unlock()"


@pytest.fixture
def repl(ledchips, monkeypatch, tmp_path):
    """Return a function that pipes lines in, and returns (stdout after the banner, stderr)."""
    monkeypatch.chdir(tmp_path)

    def run(*lines, status=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines)))
        result, out, err = ledchips("repl")
        assert result == status and out.startswith(_BANNER)
        return out[len(_BANNER) + 1 :], err

    return run


def test_the_banner_s_two_lines_light_a_chip(repl):
    lines = [line.strip() for line in _BANNER.splitlines() if line.startswith(" ")]
    assert len(lines) == 2 and repl(*lines) == (HALF, "")


def test_each_chip_is_ready_and_only_a_changed_light_is_printed(repl):
    out, err = repl(
        "bus = machine.I2C(0)",
        "first = NJW4605(bus, brightness=0.5)",
        "RGB(W5626(bus)).color = 0xFF0000",
        "first.brightness = 0.5",
        "_ = NJU6051(machine.Pin(11), machine.Pin(10), machine.Pin(9), brightness=0.5)",
        "last = BD9420F(machine.PWM(machine.Pin(2), freq=200)); time.sleep(1)",
        "Dimmer(last, gamma=1).brightness = 1",
    )
    assert err == "" and out.splitlines() == [
        "NJW4605: LED1 40 mA, LED2 40 mA, LED3 40 mA",
        "W-5626: A1 20 mA, A2 20 mA, B1 0 mA, B2 0 mA, C1 0 mA, C2 0 mA",
        "NJU6051: LED 10 mA",
        "BD9420F: " + ", ".join(f"CH{number} 100 mA" for number in range(1, 7)),
    ]


def test_a_tenth_of_a_virtual_second_passes_after_each_statement(repl):
    block = ["for _ in range(3):", "    time.sleep(1000)", ""]
    out, _ = repl("bench.now", "", "# a comment", *block, "bench.now")
    assert out == "0.0\n3000.2\n"


@pytest.mark.parametrize(
    "statement, message",
    [
        ("light.brightness = 5", "ValueError: brightness must be 0 to 1, not 5"),
        ("light.brightness = = 1", "SyntaxError"),
        ("raise GeneratorExit", "GeneratorExit"),
        ("board.SPI()", "NotSimulated: board.SPI is not simulated"),
        (BREACH, "s: W-5626 I2C Interface: a transfer carries one data byte"),
        (f"{BREACH}; bench.check()", "Breach at 0.1"),
        ("bench.at(bench.now + 0.05, lambda: 1 / 0)", "ZeroDivisionError"),
    ],
)
def test_an_error_is_printed_once_and_the_prompt_goes_on(repl, statement, message):
    out, err = repl(LIGHT, statement, "light.brightness = 0.5")
    assert (out, err.count(message)) == (HALF, 1)
    assert f"ledchips{os.sep}cli" not in err and f"ledchips{os.sep}sim" not in err


def test_a_warning_is_printed_once(repl):
    out, _ = repl(LIGHT, "light.value = 1", "print('next')", "light.value = 0")
    assert out.count("no setting value") == 1 and out.endswith("\nnext\n")


def test_what_is_scheduled_is_reported_as_missed_only_at_the_end(repl):
    out, _ = repl("bench.at(0.25, lambda: print('due'))", "1", "2", "bench.at(9, print)", "3")
    assert out.splitlines()[:-1] == ["1", "2", "due", "3"] and "9 s" in out.splitlines()[-1]


def test_the_end_of_the_input_ends_a_block(repl):
    assert repl(LIGHT, "if True:", "    light.brightness = 0.5") == (HALF, "")
    assert "in the middle of a statement" in repl("print((1,")[1]


def test_exit_gives_its_status_and_a_last_breach_is_printed(repl):
    assert repl("raise SystemExit(4)", "print('more')", status=4) == ("", "")
    assert repl(f"{BREACH}; raise SystemExit(4)", status=4)[1].startswith("Breach at")


def test_ctrl_c_ends_a_piped_run(repl):
    assert repl("raise KeyboardInterrupt", "print('more')", status=130) == ("", "")


def test_a_closed_output_ends_a_piped_run(repl, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("raise BrokenPipeError\nprint('more')"))
    with pytest.raises(BrokenPipeError):  # which main() turns into a quiet exit
        run_prompt()


def test_input_that_is_not_text_gets_one_line(repl, monkeypatch, ledchips):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"\xff\n"), "utf-8"))
    assert ledchips("repl")[::2] == (2, "ledchips: the input is not utf-8 text\n")


def test_a_module_in_the_working_folder_can_be_imported(repl, tmp_path):
    (tmp_path / "my_lamp.py").write_text(f"import board\nfrom w5626 import W5626\n{LIGHT}")
    path = list(sys.path)
    assert repl("import my_lamp", "my_lamp.light.brightness = 0.5") == (HALF, "")
    assert sys.path == path


def test_a_terminal_needs_no_readline(repl, monkeypatch, ledchips):
    monkeypatch.setitem(sys.modules, "readline", None)
    monkeypatch.setattr(sys, "stdin", io.StringIO("6 * 7"))
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    assert ledchips("repl") == (0, f"{_BANNER}\n>>> 42\n>>> \n", "")


def test_at_a_terminal_in_a_folder_that_has_a_code_py(tmp_path):
    pytest.importorskip("readline")
    keyboard, terminal = pytest.importorskip("pty").openpty()
    (tmp_path / "code.py").write_text("raise SystemExit('code.py was run')")
    process = subprocess.Popen(
        [sys.executable, "-m", "ledchips", "repl"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "TERM": "dumb", "INPUTRC": os.devnull},
        **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
    )

    def send(keys, until=">>> "):
        os.write(keyboard, keys.encode())
        shown = ""
        while not shown.endswith(until):
            assert select.select([keyboard], [], [], 30)[0], shown
            shown += os.read(keyboard, 4096).decode()
        return shown.replace("\r", "")

    try:
        send("")
        send(f"{LIGHT}\n")
        assert HALF in send("light.brigh\t = 0.5\n")
        assert "A1 5 mA" in send("\x10\b25\n")  # Ctrl-P recalls the line, to be edited
        send("if True:\n", until="... ")
        send("    raise KeyboardInterrupt\n", until="... ")
        assert "KeyboardInterrupt" in send("\n")
        os.write(keyboard, b"\x04")  # Ctrl-D
        assert process.wait(30) == 0
    finally:
        process.kill()
        process.wait()
        os.close(keyboard)
        os.close(terminal)
