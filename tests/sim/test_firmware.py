"""What a run on real firmware does without an image. ``make pico`` has the rest."""

import struct
import subprocess
import sys

import pytest

from ledchips.sim import NotSimulated
from support import needs

CIRCUITPYTHON = b"Adafruit CircuitPython 9.2.8 on 2025-05-28; Raspberry Pi Pico with rp2040"
MICROPYTHON = b"MicroPython v1.25.0 on 2025-04-15\0Raspberry Pi Pico with RP2040"
THREE_WIRES = "import machine, nju6051\nnju6051.NJU6051(*map(machine.Pin, (18, 19, 20)))\n"


def uf2(payload, address=0x10000000):
    """Return a UF2 file of one block."""
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0, address, 256, 0, 1, 0)
    return header + payload.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.fixture
def extra():
    needs.package("rp2040py", "rp2040py")


@pytest.fixture
def image(tmp_path):
    (tmp_path / "pico.uf2").write_bytes(uf2(MICROPYTHON))
    return tmp_path / "pico.uf2"


@pytest.fixture
def refusal(ledchips, write, image):
    """Return a function that runs the command, and returns its status and its one line."""

    def refusal():
        status, out, err = ledchips("simulate", write("pass"), "--firmware", image)
        assert (out, err.count("\n")) == ("", 1)
        return status, err

    return refusal


@pytest.fixture
def rehearse(extra):
    from ledchips.sim._firmware import rehearsal

    def rehearse(source, is_circuitpython=False):
        scene = rehearsal.Scene("main.py", is_circuitpython, 1, "2027-03-01T06:30", [])
        return rehearsal.rehearse({"main.py": source.encode()}, scene)

    return rehearse


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a UF2 file"),
        (b"x" * 512, "not a UF2 file"),
        (uf2(CIRCUITPYTHON, address=0x2000), "not a UF2 file for a Pico"),
        (uf2(b"blink"), "neither runtime"),
        (uf2(MICROPYTHON.replace(b"RP2040", b"RP2350")), "neither runtime for an RP2040"),
        (uf2(CIRCUITPYTHON.replace(b"Pico", b"Pico W")), "for a Pico W or another board"),
    ],
    ids=["empty", "not UF2", "SAMD", "no Python", "Pico 2", "Pico W"],
)
def test_a_file_that_is_no_pico_image_gets_one_line(extra, refusal, image, content, message):
    image.write_bytes(content)
    status, line = refusal()
    assert status == 1 and message in line


def test_a_missing_image_gets_one_line(extra, refusal, image, bench, write):
    image.unlink()
    status, line = refusal()
    assert status == 2 and "cannot read" in line
    with pytest.raises(NotSimulated, match="cannot read"):
        bench.run(write("pass"), firmware=image)


def test_pytest_refuses_a_bad_image_before_any_test(extra, write, image, tmp_path):
    image.write_bytes(uf2(b"blink"))
    write("def test_it(bench): pass", "test_it.py")
    command = [sys.executable, "-m", "pytest", "--bench-firmware", image.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (line,) = (done.stdout + done.stderr).strip().splitlines()
    assert done.returncode == 4 and "neither runtime" in line


def test_the_runtime_is_told_from_the_image(extra, image):
    from ledchips.sim._firmware.firmware import Firmware

    assert str(Firmware.read(image)) == "MicroPython 1.25.0"


@pytest.mark.parametrize("module", ["fatfs", "littlefs", "rp2040py", "tqdm"])
def test_a_missing_extra_gets_one_line(extra, refusal, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    status, line = refusal()
    assert status == 1 and "pip install '.[pico]'" in line


def test_python_3_9_gets_one_line(refusal, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 19))
    status, line = refusal()
    assert status == 1 and "Python 3.10" in line


def test_a_run_on_cpython_loads_none_of_the_extra(write):
    code = (
        f"import sys; from ledchips.sim import Bench; Bench().run({str(write('pass'))!r})\n"
        "print({'fatfs', 'littlefs', 'rp2040py', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_rehearsal_gets_past_what_only_a_board_has(rehearse):
    found = rehearse(
        "import sys, machine, neopixel, _thread, some.library\n"
        "neopixel.NeoPixel(machine.Pin(4), 8).fill((0, 0, 0))\n"
        "machine.WDT().feed(); machine.reset_cause(); _thread.start_new_thread(id, (1,))\n"
        "try:\n    import board\n    sys.exit()\nexcept ImportError:\n    pass\n"
        "assert (sys.platform, sys.implementation.name) == ('rp2', 'micropython')\n" + THREE_WIRES
    )
    assert (found.wires, found.refusals) == ({"SCK": 18, "DATA": 19, "REQ": 20}, [])


def test_the_rehearsal_finds_parts_a_converter_and_a_second_chip(rehearse):
    found = rehearse(
        "import board, pwmio, bd9420f\n"
        "for pin in (board.GP4, board.GP6):\n"
        "    bd9420f.BD9420F(pwmio.PWMOut(pin), vref=lambda volts: 0, r_cl=2, current=200)",
        is_circuitpython=True,
    )
    assert found.parts["bd9420f"]["r_cl"] == 2
    assert found.volts == {"VREF": pytest.approx(1.2)}  # 3 × 200 mA × 2 ohms
    assert "a second BD9420F" in found.refusals[0]


@pytest.mark.parametrize(
    "change",
    [
        "open({!r}, 'w')",
        "os.remove({!r})",
        "os.rename({!r}, 'moved')",
        "os.system('echo > ' + {!r})",
    ],
)
def test_the_rehearsal_changes_no_file_of_the_user_s(rehearse, write, change):
    mine = write("mine", "notes.txt")
    source = f"import os\ntry:\n    {change.format(str(mine))}\nexcept OSError:\n    pass\n"
    assert "SCK" in rehearse(source + "open('level.txt', 'w')\n" + THREE_WIRES).wires
    assert mine.read_text() == "mine"
