"""``ledchips simulate``."""

import os
import re
import subprocess
import sys

import pytest
from vcd.reader import TokenKind, tokenize

from ledchips.sim import Bench
from njw4605 import NJW4605
from support import ROOT, needs
from w5626 import W5626

EXAMPLES = ROOT / "examples"
LIT = "import board, time, w5626\nlight = w5626.W5626(board.I2C(), currents=(20, 0, 0))\n"


@pytest.fixture
def simulate(ledchips, tmp_path):
    def run(source, *options):
        script = tmp_path / "code.py"
        script.write_text(source)
        return ledchips("simulate", script, *options)

    return run


def test_the_chart_has_a_scale_units_and_only_the_outputs_that_lit(simulate):
    source = LIT + "time.sleep(2)\nlight.currents = (10, 0, 0)\ntime.sleep(100)"
    status, out, err = simulate(source, "--seconds", "4")
    assert (status, err) == (0, "")
    assert out.splitlines() == [
        "W-5626 A1 A2: peak 20 mA, last 10 mA",
        "    20 mA ┤▇" + "█" * 31,
        "          │" + "█" * 32,
        "          │" + "█" * 64,
        "     0 mA ┤" + "█" * 64,
        "          └" + ("─" * 15 + "┬") * 4,
        "          0 s             1 s             2 s             3 s             4 s",
        "",
        "W-5626 wiring: I2C on SCL and SDA, EN high",
        "Stopped after 4 virtual seconds.",
    ]


@pytest.mark.parametrize("frequency", [10_000, 100_000, 400_000])
@pytest.mark.parametrize(
    "source, charts",
    [
        ("light.brightness = 0.5; light.brightness = 1", ["A1 A2 B1 B2 C1 C2"]),
        ("for pair in light.pairs: pair.brightness = 1", ["A1 A2 B1 B2 C1 C2"]),
        ("while True: light.brightness = 0.5; light.brightness = 1", ["A1 A2 B1 B2 C1 C2"]),
        ("a.current = 9; time.sleep(0.001); b.current = 9", ["A1 A2", "B1 B2"]),
        ("light.currents = 9, 9, 0; a.current = 8; a.current = 9", ["A1 A2", "B1 B2"]),
        ("light.currents = 9, 9, 0; a.current = 8", ["A1 A2", "B1 B2"]),
        (
            "a.current = 9\nfor step in range(20): c.current = step\nb.current = 9",
            ["A1 A2", "B1 B2", "C1 C2"],
        ),
    ],
)
def test_outputs_share_a_chart_if_only_their_writes_part_them(simulate, frequency, source, charts):
    start = (
        "import board, busio, time, w5626\n"
        f"light = w5626.W5626(busio.I2C(board.SCL, board.SDA, frequency={frequency}))\n"
        "a, b, c = light.pairs\n"
    )
    _, out, _ = simulate(f"{start}{source}\ntime.sleep(9)", "--seconds", "0.3")
    assert re.findall(r"W-5626 (.*): peak", out) == charts


def test_zones_that_are_set_together_share_a_chart(simulate):
    source = (
        "import board, pwmio, time, bd9420f\n"
        "light = bd9420f.BD9420F(*map(pwmio.PWMOut, (board.D1, board.D7, board.D8)))\n"
        "for level in (0.2, 1, 0, 0.5): light.brightness = level; time.sleep(9)"
    )
    assert simulate(source, "--seconds", "30")[1].count("peak") == 1


def test_the_clock_can_be_set(simulate):
    source = "import time\ntime.sleep(61)\nprint(time.localtime()[:5])"
    status, out, _ = simulate(source, "--clock", "2027-12-31 23:59", "--seconds", "99")
    assert (status, out.splitlines()[0]) == (0, "(2028, 1, 1, 0, 0)")


def test_warnings_follow_the_chart_and_leave_the_status_at_0(simulate):
    status, out, err = simulate(LIT + "light.on = 1\ntime.sleep(99)", "--ambient", "7@20")
    assert (status, err) == (0, "")
    assert [line[:29] for line in out.splitlines()[-3:]] == [
        "code.py line 3: W5626 has no ",
        "What was to happen at 20 s ne",
        "Stopped after 10 virtual seco",
    ]


def test_a_brief_flash_shows(simulate):
    _, out, _ = simulate(LIT + "light.brightness = 0\ntime.sleep(100)")
    assert "peak 20 mA, last 0 mA\n    20 mA ┤·\n" in out


@pytest.mark.parametrize("seconds", ["0.001", "0,37", "7", "600", "86400"])
def test_everything_fits_80_columns(simulate, seconds):
    status, out, _ = simulate(LIT + "time.sleep(1e7)", "--seconds", seconds)
    assert status == 0
    assert max(map(len, out.splitlines())) <= 80


def test_a_pipe_that_takes_only_ascii():
    command = [sys.executable, "-m", "ledchips", "simulate", EXAMPLES / "w5626_rgb.py"]
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, capture_output=True, env=environment, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"20 mA +####" in done.stdout


def test_help_gives_the_wiring(ledchips, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = ledchips("simulate", "--help")
    assert status == 0
    assert re.search(r"NJU6051 +SCK +D11 .* DATA D10 .* REQ +D9", out)
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "while True:\n    try: time.sleep(1)\n    except: pass",
        "while True: time.monotonic()",
        "while True: time.sleep(0)",
        "while True: time.sleep(1e-6)",
        "while True: light.refresh()",
        "while light.brightness: pass",
        "import itertools\nfor _ in itertools.count(): pass",
        "import digitalio\npin = digitalio.DigitalInOut(board.RX)\nwhile not pin.value: pass",
        "import forever",
        "import asyncio\nasync def idle(): await asyncio.Event().wait()\nasyncio.run(idle())",
        "import asyncio\nasync def spin():\n    while True: pass\nasyncio.run(spin())",
        "import uasyncio as aio\nasync def f():\n    while 1: await aio.sleep_ms(0)\naio.run(f())",
    ],
)
def test_an_endless_loop_ends(simulate, tmp_path, loop):
    (tmp_path / "forever.py").write_text("while True: pass")
    status, out, err = simulate(LIT + loop, "--seconds", "2")
    assert (status, err) == (0, "")
    assert out.endswith("Stopped after 2 virtual seconds.\n")


def test_a_driver_copied_beside_the_script_is_the_one_that_runs(simulate, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "w5626.py").write_text("print('my copy')")
    assert simulate("import w5626")[1].startswith("my copy\n")
    assert sys.modules["w5626"].W5626 is W5626


@pytest.mark.parametrize("pause", [20e-6, 500e-6, 2e-3])
def test_a_loop_of_short_sleeps_keeps_its_pace(simulate, pause):
    source = f"import time\nfor _ in range(4000): time.sleep({pause})\nprint(time.monotonic())"
    assert float(simulate(source)[1].split()[0]) == pytest.approx(4000 * pause, rel=1e-3)


def test_cleaning_up_after_the_time_is_up_does_not_show(simulate):
    _, out, _ = simulate(LIT + "with light:\n    time.sleep(100)")
    assert "last 20 mA" in out


def test_a_hardware_fade_is_followed_past_the_script_s_end(simulate):
    _, out, _ = simulate("import board, njw4605\nnjw4605.NJW4605(board.I2C()).fade_to(1)")
    assert "last 80 mA" in out
    assert "The script ended after 0.0" in out


def test_micropython_s_names(simulate):
    status, out, _ = simulate(
        "import machine, utime, bd9420f, nju6051\n"
        "start = utime.ticks_ms()\n"
        "bd9420f.BD9420F(machine.PWM(machine.Pin(12), freq=200), brightness=0.5)\n"
        "nju6051.NJU6051(*map(machine.Pin, (11, 10, 9)), brightness=0.5)\n"
        "print(machine.SoftI2C(scl=machine.Pin(3), sda=machine.Pin(2)).scan())\n"
        "utime.sleep_ms(1500)\n"
        "print(utime.ticks_diff(utime.ticks_ms(), start) // 100)"
    )
    assert (status, out.splitlines()[:2]) == (0, ["[49, 102]", "15"])
    assert "CH6: peak 50 mA" in out and "LED: peak 10 mA" in out


def test_any_pin_exists_and_i2c_may_be_on_any(simulate):
    source = "import board, machine\nfrom board import LED\nmachine.Pin(99), board.D99\n"
    status, out, _ = simulate(source + "print(machine.I2C(0, scl=5, sda=4).scan())")
    assert (status, out.splitlines()[0]) == (0, "[49, 102]")


def test_presses_inputs_and_wires(simulate):
    source = (
        "import machine, time\n"
        "button, flt = machine.Pin(15, 0, machine.Pin.PULL_UP), machine.Pin(13, 0)\n"
        "for _ in range(3):\n"
        "    print(button(), flt(), machine.ADC(26).read_u16())\n"
        "    time.sleep(1)"
    )
    options = ["--press", "gp15@500ms:1", "--input", "A0=1,65V@1.5", "--wire", "flt=D13"]
    status, out, _ = simulate(source, *options, "--fault", "njw4605:iset_short@1.5")
    assert (status, out.splitlines()[:3]) == (0, ["1 0 0", "0 0 0", "1 1 32768"])
    assert "taken to be" not in out


def test_a_default_wire_that_spoils_the_run_is_named(simulate):
    status, out, err = simulate("import machine\nmachine.Pin(4, machine.Pin.OUT)\n" + LIT)
    assert (status, "0x66 does not answer" in err) == (1, True)
    assert "Pin 4 was taken to be W5626_EN" in out


def test_the_command_uses_only_the_bench_s_public_names():
    for path in (ROOT / "ledchips" / "cli").glob("*.py"):
        assert not re.findall(r"\b(?:sim|bench|Bench|chip)\._\w+", path.read_text("utf-8")), path


def test_faults_and_ambient_light(ledchips):
    _, out, _ = ledchips(
        "simulate", EXAMPLES / "njw4605_faults.py", "--fault", "NJW4605:led2_short@1.2"
    )
    assert "Faults: led2_short" in out and "LED2: peak 20 mA, last 0 mA" in out
    _, out, _ = ledchips("simulate", EXAMPLES / "nju6051_auto.py", "--ambient", "7")
    assert "Ambient zone 7" in out


@pytest.mark.parametrize(
    "source, rule",
    [
        ("machine.I2C(1).writeto(0x31, b'\\x02\\x0f')", "odd parity"),
        ("machine.I2C(1, freq=1_000_000).scan()", "400 kHz"),
        ("pin = machine.Pin(11, machine.Pin.OUT)\nfor level in (1, 0): pin(level)", "tWSCH"),
    ],
)
def test_a_breach_exits_1(simulate, source, rule):
    status, _, err = simulate("import machine\n" + source)
    assert status == 1
    assert err.startswith("Breach at") and rule in err


@pytest.mark.parametrize(
    "source",
    [
        LIT + "1 / 0",
        "def broken(:",
        LIT + "light.brightness = 2",
        "open('absent.json')",
        "import asyncio\nasync def bad(): 1 / 0\n"
        "async def main():\n    task = asyncio.create_task(bad())\n    await asyncio.sleep(99)\n"
        "asyncio.run(main())",
    ],
)
def test_an_exception_exits_1_with_the_script_s_own_traceback(simulate, source):
    status, _, err = simulate(source)
    assert status == 1
    assert 'code.py", line' in err and "_cpython" not in err


@pytest.mark.parametrize(
    "source, options, status, valid",
    [
        ("raise SystemExit(4)", [], 1, "exited with 4"),
        (LIT + "import neopixel", [], 1, "neopixel is not simulated: put a stub"),
        ("import machine\nmachine.I2C(0).readfrom(0x3C, 1)", [], 1, "0x3c is not simulated"),
        ("import machine\nmachine.wake_reason()", [], 1, "machine.wake_reason is not simulated"),
        ("from microcontroller import cpu", [], 1, "microcontroller.cpu is not simulated"),
        ("", ["--clock", "9pm"], 2, "--clock: write the time as 21:59"),
        ("", ["--press", "GP15"], 2, "GP15@2"),
        ("", ["--press", "GP15@2:0"], 2, "above 0"),
        ("", ["--press", "GP15@12"], 2, "--seconds"),
        ("", ["--input", "A0=5"], 2, "0 to 3.3 volts"),
        ("", ["--input", "A0"], 2, "A0=1.5@2"),
        ("", ["--wire", "EN=5"], 2, "W5626_EN"),
        ("", ["--fault", "njw4605:fire@1"], 2, "led3_short"),
        ("", ["--fault", "led1_open"], 2, "bd9420f"),
        ("", ["--fault", "njw4605:led1_open@soon"], 2, "not a number"),
        ("", ["--fault", "njw4605:led1_open@11"], 2, "--seconds"),
        ("", ["--ambient", "8"], 2, "0 (dark) to 7"),
        ("", ["--seconds", "-1"], 2, "0.001 to"),
        ("", ["--vcd", "no/such/folder/out.vcd"], 2, "cannot write"),
    ],
)
def test_a_mistake_gets_one_line(simulate, source, options, status, valid):
    result, out, err = simulate(source, *options)
    assert (result, out, err.count("\n")) == (status, "", 1)
    assert valid in err


def test_a_missing_script_gets_one_line(ledchips):
    status, _, err = ledchips("simulate", "absent.py")
    assert (status, err.count("\n")) == (2, 1)
    assert "absent.py" in err


def edges(path):
    """Yield (signal, level) for each change in a VCD file, starting with the idle levels."""
    names = {}
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_SCALAR:
                yield names[token.scalar_change.id_code], token.scalar_change.value


def test_the_vcd_file_has_the_three_wires_and_the_enable_pins(ledchips, tmp_path):
    path = tmp_path / "out.vcd"
    ledchips("simulate", EXAMPLES / "nju6051_simpletest.py", "--seconds", "1.5", "--vcd", path)
    levels, bits = {}, ""
    for signal, level in edges(path):
        levels[signal] = level
        if (signal, level) == ("SCK", "1"):
            bits += levels["DATA"]
    assert bits.endswith("10000111" + "10011111")  # 12.5%, then 50%
    ledchips("simulate", EXAMPLES / "njw4605_faults.py", "--vcd", path)
    assert [level for signal, level in edges(path) if signal == "NJW4605_EN"] == ["1", "0", "1"]


def test_the_vcd_file_grows_while_the_run_goes_on(tmp_path):
    path = tmp_path / "out.vcd"
    with Bench() as bench, path.open("w") as file, bench.record(file):
        light = W5626(bench.i2c)
        for step in range(200):
            light.duty_cycle = step * 300
        assert path.stat().st_size > 100_000


@pytest.mark.parametrize("style", ["circuitpython", "machine"])  # 100 kHz and 400 kHz
def test_sigrok_reads_back_exactly_the_bytes_sent(tmp_path, style):
    sigrok = needs.program("sigrok-cli")
    path = tmp_path / "out.vcd"
    with Bench(style) as bench, path.open("w") as file, bench.record(file):
        NJW4605(bench.i2c, enable=bench.pin("D5"), brightness=0.5).clear_faults()
        W5626(bench.i2c, currents=(20, 0, 0.5)).refresh()
    expected = []
    for address, reading, data, refused in bench.transfers:
        way = "read" if reading else "write"
        expected += [f"Address {way}: {address:02X}", *(f"Data {way}: {byte:02X}" for byte in data)]
        expected += ["NACK"] * (refused or reading)
    rows = "i2c=address-read:address-write:data-read:data-write:nack"
    command = [sigrok, "-I", "vcd", "-i", path, "-P", "i2c:scl=SCL:sda=SDA", "-A", rows]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"i2c-1: (NACK|\w+ \w+: \w+)", output) == expected
    assert any(transfer.refused for transfer in bench.transfers)
