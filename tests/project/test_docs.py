"""The snippets of the README, the manual and the modules' docstrings all run."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap

import pytest
from docutils.core import publish_doctree

from ledchips import __version__
from ledchips.sim import Bench
from support import ROOT, linux

PAGES = [ROOT / "README.rst", *sorted(ROOT.glob("docs/*.rst")), *sorted(ROOT.glob("*.py"))]


def blocks(language):
    pattern = rf"^( *)\.\. code-block:: {language}\n\n((?:\1    .*\n|\n)+)"
    return [
        pytest.param(textwrap.dedent(match[2]).strip(), id=f"{page.name}-{number}")
        for page in PAGES
        for number, match in enumerate(re.finditer(pattern, page.read_text("utf-8"), re.M), 1)
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code, tmp_path):
    """A test passes, and a program lights a chip. Neither gets a warning from the bench."""
    if "def test_" in code:
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
        page = tmp_path / "examples" / "lamp" / "test_page.py"
        page.write_text(code, "utf-8")
        command = [sys.executable, "-m", "pytest", "-W", "error", page]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert f"= {code.count('def test_')} passed in" in done.stdout, done.stdout + done.stderr
    else:
        (tmp_path / "code.py").write_text(code, "utf-8")
        with Bench() as bench:
            bench.run(tmp_path / "code.py")
        assert bench.warnings == []
        assert any(any(chip.peak()) for chip in bench.used_chips) or "attach=True" in code


@pytest.mark.parametrize("session", blocks("console"))
def test_commands_print_what_is_shown(session, ledchips, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    with Bench() as bench:
        linux.plug_in(bench, monkeypatch)
        for step in session.split("$ ledchips ")[1:]:
            line, _, shown = step.partition("\n")
            status, out, err = ledchips(*shlex.split(line))
            assert (status, err) == (0, "")
            if shown or not line.startswith("simulate"):  # a chart may be left out
                assert out.rstrip() == shown.rstrip()


@pytest.mark.parametrize("session", blocks("pycon"))
def test_the_prompt_prints_what_is_shown(session, tmp_path):
    lines = session.splitlines(keepends=True)
    typed = "".join(line.removeprefix(">>> ") for line in lines if line.startswith(">>> "))
    shown = "".join(line for line in lines if not line.startswith(">>> "))
    command = [sys.executable, "-m", "ledchips", "repl"]
    done = subprocess.run(command, cwd=tmp_path, input=typed, capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.rpartition("\n\n")[2].rstrip() == shown  # after the banner


def test_the_manual_s_stub_lets_a_neopixel_program_run(ledchips, tmp_path):
    (stub,) = [block.values[0] for block in blocks("text") if block.id.startswith("board.rst")]
    (tmp_path / "neopixel.py").write_text(stub, "utf-8")
    program = "import board, neopixel\nneopixel.NeoPixel(board.GP16, 8, brightness=0.1).fill(0)"
    (tmp_path / "code.py").write_text(program, "utf-8")
    status, _, err = ledchips("simulate", tmp_path / "code.py")
    assert (status, err) == (0, "")


def test_the_readme_is_plain_restructuredtext_with_links_that_exist():
    text = (ROOT / "README.rst").read_text("utf-8")
    publish_doctree(text, settings_overrides={"halt_level": 2})
    links = re.findall(r"<(docs/[^>]+)>", text)
    assert links and all((ROOT / link).exists() for link in links)


def test_the_readme_has_the_release_s_version():
    assert f"version {__version__}," in (ROOT / "README.rst").read_text("utf-8")


@pytest.mark.parametrize("chip", ["njw4605", "w5626", "nju6051", "bd9420f"])
def test_a_chip_s_page_has_its_picture_and_its_simpletest(chip):
    page = (ROOT / "docs" / f"{chip}.rst").read_text("utf-8")
    example = (ROOT / "examples" / f"{chip}_simpletest.py").read_text("utf-8")
    after_docstring = example.split('"""')[2].strip()
    assert f".. image:: wiring/{chip}.svg" in page
    assert textwrap.indent(after_docstring, "    ") in page


def test_the_manual_has_the_bench_s_wiring():
    page = (ROOT / "docs" / "board.rst").read_text("utf-8")
    for chip, signal, name, number in Bench.default_wires():
        assert re.search(rf"{chip} +``{signal}`` +``{name}`` +{number}\b", page)
