"""People's own programs, on the image under test. Importing a driver is slow, so few of them do."""

import fcntl
import os
import pty
import shutil
import signal
import struct
import subprocess
import sys
import termios

import pytest
from pytest import approx

from ledchips.sim import Bench, BoardError, Breach, NotSimulated
from support import ROOT
from support.pico.boot import Pico
from support.pico.programs import FIRMWARE, IMAGE, named, on_circuitpython, on_micropython

pytest_plugins = ["support.pico.programs"]

if FIRMWARE.is_circuitpython:
    BUS = "import board, busio\ni2c = busio.I2C(board.GP{}, board.GP{}, frequency={})\n"
    BIT_BANGED_BUS = BUS.replace("busio", "bitbangio")
    LOCK = "i2c.try_lock()\n"
    READ = "reply = bytearray(1); i2c.writeto_then_readfrom(0x66, b'\\0', reply)\n"
    KNOB = "import analogio, board\nknob = analogio.AnalogIn(board.A1)\nturn = lambda: knob.value\n"
else:
    BUS = "from machine import *\nscl = {}\ni2c = I2C(scl // 2 % 2, scl=scl, sda={}, freq={})\n"
    BIT_BANGED_BUS = "from machine import *\ni2c = SoftI2C(Pin({}), Pin({}), freq={})\n"
    LOCK = ""
    READ = "reply = i2c.readfrom_mem(0x66, 0, 1)\n"
    KNOB = "import machine\nturn = machine.ADC(27).read_u16\n"

# W-5626, Tables 6 to 8: code 19 is 10 mA, and RegEn's two low bits light pair A.
LIGHT_PAIR_A = "i2c.writeto(0x66, b'\\x00\\x13'); i2c.writeto(0x66, b'\\x03\\x03')\n"


# The script, its drive and its output


def test_the_drive_is_a_copy_on_which_boot_py_runs_first(run, bench, write, tmp_path, capsys):
    settings = "import storage, usb_cdc; storage.remount('/', False); usb_cdc.enable(data=True)\n"
    write(
        settings * FIRMWARE.is_circuitpython + "import time; time.sleep(0.5); print('booted')",
        "boot.py",
    )
    for name in ("code.py", "main.py"):
        write("print('another script')", name)
    for name in (".git/x", "__pycache__/x.pyc", "env/pyvenv.cfg", "pico.uf2", "data/level.txt"):
        write("7", name)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.txt")}
    took = run(
        """
        import os
        with open("data/level.txt", "a") as file:
            file.write("8")
        print(__name__, open("data/level.txt").read(), "w5626.py" in os.listdir("lib"))
        print(*sorted(name for name in os.listdir() if "." not in name[1:] or "uf2" in name))
        """
    )
    assert capsys.readouterr().out == "booted\n__main__ 78 True\ndata lib\n"
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.txt")} == before
    assert took < 0.4


def test_nothing_is_added_to_a_folder_that_has_a_board_file(run, write):
    write("import ledchips_core", "lib/led_dimmer.py")
    with pytest.raises(BoardError, match="no module named 'ledchips_core'"):
        run("import led_dimmer")


def test_a_script_may_have_the_name_of_one_of_our_modules(bench, write, capsys):
    script = write("from led_dimmer import Dimmer\nprint(Dimmer.__name__)", "led_dimmer.py")
    bench.run(script, 1, IMAGE)
    assert capsys.readouterr().out == "Dimmer\n"


def test_a_stub_that_hides_a_library_is_named(run, bench, write, capsys):
    for name in ("strip.py", "lib/strip.mpy", "screen/__init__.py", "lib/screen/a.py", "lib/b.py"):
        write("print('stub')", name)
    run("import strip")
    assert capsys.readouterr().out == "stub\n"
    assert [line.partition(",")[0] for line in bench.warnings] == [
        "screen hides lib/screen",
        "strip.py hides lib/strip.mpy",
    ]


def test_the_script_has_its_own_file_name_and_nothing_else_is_printed(run, capsys):
    run("print(globals().get('__file__'))")
    has_file = str(FIRMWARE) != "MicroPython 1.25.0"  # whose main.py has none either
    assert capsys.readouterr().out == ("lamp.py\n" if has_file else "None\n")


def test_a_run_needs_neither_posix_nor_utf_8(write):
    write("", "données.txt")
    like_windows = (
        "import os, signal, sys\n"
        "sys.modules.update(dict.fromkeys(['fcntl', 'grp', 'pty', 'pwd', 'resource', 'termios']))\n"
        "del os.fork, os.getuid, os.killpg, signal.alarm, signal.setitimer, signal.SIGALRM\n"
        "from ledchips.cli import main\n"
        "sys.exit(main())"
    )
    script = write("import bd9420f, hardware\nbd9420f.BD9420F(hardware.PWMOut(7))\nprint('5 µs')")
    command = [sys.executable, "-c", like_windows, "simulate", script, "--firmware", IMAGE]
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = subprocess.run([*command, "--seconds", "1.5"], env=ascii_only, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.startswith(b"5 ?s\n") and b"PWMA on" in done.stdout


def test_a_boot_py_that_never_ends_gets_one_line(run, write):
    write("import time\nwhile True: time.sleep(1)", "boot.py")
    with pytest.raises(NotSimulated, match="boot.py must end within 1 s"):
        run("pass")


# Time and inputs


def test_the_board_s_clock_is_the_bench_s(run, bench, capsys):
    bench.set_clock("2027-03-01 06:30")
    bench.at(1, lambda: bench.set_clock("21:59"))
    took = run("import time\nwhile True: print(*time.localtime()[:7]); time.sleep(2.2)", 3)
    assert capsys.readouterr().out == "2027 3 1 6 30 0 0\n2027 3 1 21 59 1 0\n"
    assert (took, bench.now) == (None, approx(3, abs=1e-4))


def test_buttons_knobs_and_plain_outputs(run, bench, capsys):
    seen = []
    bench.drive("A1", 3.3)
    bench.at(0.3, lambda: bench.press("GP15", 0.2))
    bench.at(0.3, lambda: bench.drive("A1", 0.825))
    for seconds in (0.29, 0.32, 0.52):
        bench.at(seconds, lambda: seen.append(bench.pin("LED").value))
    run(
        KNOB + "import time\nfrom hardware import *\n"
        "button, led = DigitalInOut(15, pull_up=True), output(25)\n"
        "print(int(level(button)), turn() >> 12)\n"
        "while level(button): time.sleep(0.01)\n"
        "print(turn() >> 12)\n"
        "while True: led(not level(button)); time.sleep(0.01)",
        0.6,
    )
    assert (seen, capsys.readouterr().out) == ([False, True, False], "1 15\n4\n")
    assert bench.warnings == []


def test_a_press_during_the_imports_is_told(run, bench):
    bench.at(0.1, lambda: bench.press("GP15"))
    run(
        "import time, hardware\ntime.sleep(0.3)\nb = hardware.DigitalInOut(15, True)\ntime.sleep(9)"
    )
    (line,) = bench.warnings
    assert "GP15 was let go at 0.2 s, before the program had set it up" in line


def test_an_action_s_error_ends_the_run_unchanged(run, bench):
    bench.at(0.2, lambda: {}["mine"])
    with pytest.raises(KeyError, match="mine"):
        run("import time\ntime.sleep(9)")
    assert bench.now == approx(0.2)


def test_the_same_run_gives_the_same_result(write):
    def history():
        bench = Bench()
        script = "import random, time\ntime.sleep(random.random() / 9)\n"
        bench.run(write(BUS.format(1, 0, 10**5) + LOCK + script + LIGHT_PAIR_A), 0.5, IMAGE)
        return bench.w5626.history

    first = history()
    assert len(first) > 1 and first == history()


def test_a_terminal_shows_progress_and_ctrl_c_ends_a_busy_run(write):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    script = write("print('busy')\nwhile True: pass")
    command = [sys.executable, "-m", "ledchips", "simulate", script, "--firmware", IMAGE]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert process.stdout.readline() == b"busy\n"
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert b"of 10 virtual seconds" in os.read(screen, 4096)


@pytest.mark.parametrize("nanoseconds", [1e6, 1.4e9], ids=["booting", "running"])
def test_ctrl_c_ends_a_run_at_once(simulate, monkeypatch, nanoseconds):
    boards = []

    def plug_in_and_schedule_ctrl_c(board, bus, connect=Pico.connect):
        connect(board, bus)
        boards.append(board)
        board.mcu.clock.create_alarm(lambda: signal.raise_signal(signal.SIGINT)).schedule(
            nanoseconds
        )

    monkeypatch.setattr(Pico, "connect", plug_in_and_schedule_ctrl_c)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, _, _ = simulate("import time\nwhile True: time.sleep(0.01)")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert status == 130 and boards[0].nanoseconds < nanoseconds + 25e6


# I2C


@pytest.mark.parametrize(
    "bus, scl, sda", [(BUS, 21, 20), (BUS, 27, 6), (BIT_BANGED_BUS, 8, 19)], ids=["0", "1", "bits"]
)
def test_i2c_on_any_pins(run, bench, capsys, bus, scl, sda):
    run(bus.format(scl, sda, 10**5) + LOCK + LIGHT_PAIR_A + READ + "print(reply[0] & 0x3F)")
    assert (bench.w5626.currents, capsys.readouterr().out) == ((10, 10, 0, 0, 0, 0), "19\n")
    assert [t.data for t in bench.transfers if not t.reading] == [b"\0\x13", b"\3\3", b"\0"]
    assert bench.wiring == [f"W-5626 wiring: I2C on {named(scl)} and {named(sda)}, EN high"]
    assert bench.warnings == []


def test_too_fast_a_bus_is_a_breach(run):
    with pytest.raises(Breach, match="400 kHz at most"):
        run(BUS.format(1, 0, 10**6) + LOCK + LIGHT_PAIR_A)


def test_another_device_is_named(simulate):
    status, out, err = simulate(BUS.format(1, 0, 10**5) + LOCK + "i2c.writeto(0x3C, b'0')")
    assert status == 1 and "OSError" in err and "device at 0x3c is not simulated" in out


def test_a_trace_decodes(simulate, tmp_path):
    simulate(BUS.format(1, 0, 10**5) + LOCK + LIGHT_PAIR_A, "--vcd", tmp_path / "t.vcd")
    if not shutil.which("sigrok-cli") and not os.environ.get("CI"):
        pytest.skip("needs sigrok-cli")
    decoder = ["-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=address-write:data-write"]
    decoded = subprocess.check_output(["sigrok-cli", "-i", tmp_path / "t.vcd", *decoder], text=True)
    found = [line[-2:] for line in decoded.splitlines() if "write:" in line]
    assert found == ["66", "00", "13", "66", "03", "03"]


# Wiring, with the drivers


def test_the_njw4605_with_its_own_resistor_and_a_fault(simulate):
    status, out, err = simulate(
        BUS.format(17, 16, 10**5) + "import time, njw4605\nfrom hardware import *\n"
        "light = njw4605.NJW4605(i2c, enable=DigitalInOut(7), r_iset=20_000, brightness=1)\n"
        "flt = DigitalInOut(8, pull_up=True)\n"
        "while not level(flt): time.sleep(0.05)\n"
        "print(light.faults); time.sleep(9)",
        *("--wire", "FLT=GP8", "--fault", "njw4605:led2_open@2.5", "--seconds", 3),
    )
    assert (status, err) == (0, "")
    assert "'led2_open'" in out and "NJW4605 LED1 LED3: peak 40 mA" in out  # 800 V / 20k
    assert f"EN on {named(7)}, FLT on " in out and "r_iset 20k" in out


def test_a_driver_that_only_a_board_makes_and_only_after_a_press(run, bench):
    bench.nju6051.ambient = 7
    bench.at(1.5, lambda: bench.press("GP15"))
    run(
        """
        import sys, time
        from hardware import *
        from nju6051 import NJU6051
        __import__("rp2" if sys.platform == "rp2" else "rp2pio")
        button = DigitalInOut(15, pull_up=True)
        while level(button):
            time.sleep(0.05)
        if sys.implementation.name != "cpython":
            light = NJU6051(*map(DigitalInOut, (20, 3, 19)), auto=True)
        time.sleep(0.4)
        print(light.ambient)
        time.sleep(9)
        """,
        2.2,
    )
    assert (bench.nju6051.currents, bench.warnings) == ((20,), [])
    assert f"SCK on {named(20)}, DATA on {named(3)}, REQ on {named(19)}" in bench.wiring[0]


def test_two_zones_of_a_bd9420f_and_what_the_script_s_end_does_to_them(run, bench):
    run(
        "import time, bd9420f\nfrom hardware import *\n"
        "light = bd9420f.BD9420F(PWMOut(16, 200), PWMOut(19, 200), r_cl=6, zones=(1, 0.25))\n"
        "time.sleep(0.1)",
        1.5,
    )
    lit = approx((50,) * 3 + (12.5,) * 3, rel=1e-3)  # 0.9 V / 3 / 6 ohms
    assert bench.bd9420f.history[-3 if FIRMWARE.is_circuitpython else -1][1] == lit
    if FIRMWARE.is_circuitpython:
        assert bench.bd9420f.currents == (0,) * 6
        assert "releases GP16, GP19 when lamp.py ends" in bench.warnings[0]
    else:
        assert bench.warnings == []


@on_circuitpython
def test_the_lamp_s_own_test_passes_with_the_option(tmp_path):
    shutil.copytree(ROOT / "examples" / "lamp", tmp_path, dirs_exist_ok=True)
    command = [sys.executable, "-m", "pytest", "-W", "error", "-k", "button", "--bench-firmware"]
    done = subprocess.run([*command, IMAGE], cwd=tmp_path, capture_output=True, text=True)
    assert " 1 passed" in done.stdout, done.stdout


def test_the_option_is_the_default_of_every_run(write, tmp_path):
    write("import sys\nprint(sys.implementation.name)")
    test = f"""
        from ledchips.sim import Bench

        def test_it(bench, capsys):
            bench.run("lamp.py", 0.1)
            Bench().run("lamp.py", 0.1)
            assert capsys.readouterr().out.split() == ["{FIRMWARE.runtime.lower()}"] * 2
        """
    write(test, "test_lamp.py")
    command = [sys.executable, "-m", "pytest", "-W", "error", "--bench-firmware", IMAGE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert " 1 passed" in done.stdout, done.stdout


def test_a_second_board_is_not_blamed_for_letting_go_of_the_first_s_pins(run, bench):
    bench.wire(SCK=20, REQ=19)
    source = (
        "import time\nfrom hardware import *\noutput(19)(True); output(20)(True); time.sleep(9)"
    )
    for _ in range(2):
        run(source, 0.2)
    assert bench.nju6051.clocks == 2


# What the emulator has, and lacks


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(
            "import neopixel_write\nfrom hardware import *\n"
            "neopixel_write.neopixel_write(DigitalInOut(4), bytes(30))",
            marks=on_circuitpython,
        ),
        pytest.param(
            "import machine, rp2\n"
            "@rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, autopull=True)\n"
            "def pixels():\n    out(x, 8).side(1)\n"
            "strip = rp2.StateMachine(0, pixels, sideset_base=machine.Pin(4))\n"
            "strip.active(1); strip.put(bytes(30))",
            marks=on_micropython,
        ),
    ],
)
def test_a_neopixel_runs(run, source):
    assert run(source) < 0.2


@pytest.mark.parametrize(
    "source, line",
    [
        pytest.param(
            "import _thread as t\nt.start_new_thread(id, (1,))", "thread", marks=on_micropython
        ),
        pytest.param("import machine\nmachine.reset()", "reset itself", marks=on_micropython),
        pytest.param(
            "import microcontroller as m\nm.reset()", "reset itself", marks=on_circuitpython
        ),
        pytest.param(
            "import alarm, time\nsoon = alarm.time.TimeAlarm(monotonic_time=time.monotonic() + 1)\n"
            "alarm.light_sleep_until_alarms(soon)",
            "TimeAlarm",
            marks=on_circuitpython,
        ),
    ],
)
def test_what_the_emulator_lacks_gets_one_line(simulate, source, line):
    status, out, err = simulate(source)
    assert (status, out, err.count("\n")) == (1, "", 1) and line in err


def test_what_was_printed_just_before_a_refusal_is_shown(simulate):
    module = "microcontroller" if FIRMWARE.is_circuitpython else "machine"
    status, out, _ = simulate(
        f"import time, {module}\nprint('bye'); time.sleep(0.01); {module}.reset()"
    )
    assert (status, out) == (1, "bye\n")


def test_spi_on_a_chip_s_pin_gets_one_line(simulate):
    spi = "import machine\nmachine.SPI(0, sck=machine.Pin(18), mosi=machine.Pin(19))"
    if FIRMWARE.is_circuitpython:
        spi = "import board, busio\nbusio.SPI(board.GP18, board.GP19)"
    status, out, err = simulate(spi, "--wire", "SCK=GP18")
    assert (status, out, err.count("\n")) == (1, "", 1) and "wired to a chip" in err


@pytest.mark.parametrize("files, size", [(1, 1_500_000), (400, 3000)])
def test_a_folder_that_does_not_fit_gets_one_line(simulate, write, files, size):
    for number in range(files):
        write("x" * size, f"sounds/{number}.wav")
    status, out, err = simulate("pass")
    assert (status, out, err.count("\n")) == (1, "", 1) and "does not fit" in err
