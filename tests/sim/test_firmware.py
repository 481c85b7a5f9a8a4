"""What a run on real firmware does without an image. ``make pico`` has the rest."""

import struct
import subprocess
import sys

import pytest

from ledchips.sim import NotSimulated
from support import needs

CIRCUITPYTHON = b"Adafruit CircuitPython 9.2.8 on 2025-05-28; Raspberry Pi Pico with rp2040"
MICROPYTHON = b"MicroPython v1.25.0 on 2025-04-15\0Raspberry Pi Pico with RP2040"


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


def test_a_frozen_module_is_found_by_its_whole_name(extra, image):
    from ledchips.sim._firmware.firmware import Firmware

    image.write_bytes(uf2(MICROPYTHON + b"\0w5626.py\0old_nju6051.py\0old/bd9420f.py\0"))
    assert list(filter(Firmware.read(image).has_frozen, ["w5626", "nju6051", "bd9420f"])) == [
        "w5626"
    ]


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
