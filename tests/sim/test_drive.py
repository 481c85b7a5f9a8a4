"""The script's folder is the board's drive."""

import os
import signal
import sys
from contextlib import suppress

import pytest

from ledchips.sim import Bench


@pytest.fixture(autouse=True)
def elsewhere(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("working")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def value_of(bench, write, capsys):
    def run(expression):
        bench.run(write(f"import os, pathlib\nprint(repr({expression}))"))
        return capsys.readouterr().out.strip()

    return run


@pytest.mark.parametrize(
    "expression, value",
    [
        ("pathlib.Path('scenes/a.txt').read_text()", "'warm'"),
        ("os.stat('scenes/a.txt')[6]", "4"),
        ("os.stat('/scenes/a.txt')[6]", "4"),
        ("os.path.exists('/lib/b.txt'), os.path.exists('b.txt')", "(True, False)"),
        ("os.listdir('scenes'), os.listdir('/scenes')", "(['a.txt'], ['a.txt'])"),
        ("sorted(os.listdir('/'))", "['code.py', 'lib', 'scenes']"),
        ("sorted(os.listdir())", "['code.py', 'lib', 'scenes']"),
    ],
)
def test_files_beside_the_script_are_found(write, value_of, expression, value):
    if "pathlib" in expression and sys.version_info < (3, 11):
        pytest.skip("pathlib binds its functions on import")
    write("warm", "scenes/a.txt")
    write("", "lib/b.txt")
    assert value_of(f"({expression})") == value


@pytest.fixture(params=["run", "load"])
def start(request, bench, write):
    return lambda source: getattr(bench, request.param)(write(source, "lamp.py"))


def test_the_drive_comes_before_the_computer_s_working_folder(start, write, elsewhere):
    write("on the drive", "both.txt")
    for name in ("both.txt", "computer.txt"):
        (elsewhere / name).write_text("here")
    start("""
        import os
        assert (open("both.txt").read(), os.stat("both.txt")[6]) == ("on the drive", 12)
        assert (open("computer.txt").read(), os.stat("computer.txt")[6]) == ("here", 4)
    """)


def test_the_drive_is_the_working_folder(start, write, elsewhere):
    write("40", "data/level.txt")
    (elsewhere / "build.log").touch()
    start("""
        import glob, os
        assert sorted(os.listdir()) == sorted(glob.glob("*")) == ["data", "lamp.py"]
        assert open(os.getcwd() + "/data/level.txt").read() == "40"
        os.chdir("data")
        assert os.listdir() == ["level.txt"] and open("level.txt").read() == "40"
        os.chdir("/")
        assert "lamp.py" in os.listdir(".")
    """)


@pytest.mark.parametrize(
    "change",
    [
        "open('notes.txt', 'w').write('board')",
        "open('notes.txt', 'a').write('board')",
        "open('notes.txt', 'r+').write('board')",
        "os.remove('notes.txt')",
        "os.rename('notes.txt', 'old.txt')",
        "open('new.txt', 'w').close(); os.replace('new.txt', 'notes.txt')",
        "[os.remove(name) for name in os.listdir() if name.endswith('.txt')]",
    ],
)
def test_a_program_changes_no_file_in_the_computer_s_working_folder(start, elsewhere, change):
    (elsewhere / "notes.txt").write_text("mine")
    start(f"import os\ntry:\n    {change}\nexcept FileNotFoundError:\n    pass")
    assert {path.name: path.read_text() for path in elsewhere.iterdir()} == {"notes.txt": "mine"}


def test_a_script_given_by_a_relative_path_finds_its_own_folder(bench, elsewhere):
    (elsewhere / "drive").mkdir()
    (elsewhere / "drive/code.py").write_text(
        "import os\nassert os.path.samefile(os.path.dirname(__file__), os.getcwd())"
    )
    bench.run("drive/code.py")


@pytest.mark.parametrize(
    "how, ending", [("run", ""), ("run", "while True: pass"), ("run", "1 / 0"), ("load", "")]
)
def test_a_program_leaves_the_process_as_it_found_it(write, how, ending):
    def state():
        return os.getcwd(), signal.getsignal(signal.SIGTERM), dict(os.environ), list(sys.path)

    write("", "data/level.txt")
    source = f"""
        import os, signal, sys
        os.chdir("data")
        signal.signal(signal.SIGTERM, print)
        os.environ["LAMP"] = "on"
        sys.path.append("/apps")
        {ending}
    """
    before = state()
    with Bench() as bench, suppress(ZeroDivisionError):
        getattr(bench, how)(write(source, "lamp.py"))
    assert state() == before


def test_a_new_file_goes_onto_the_drive_unless_its_folder_is_the_computer_s(
    bench, write, tmp_path, elsewhere
):
    (elsewhere / "logs").mkdir()
    source = f"""
        import os
        os.mkdir("state")
        for path in ("state/a", "b", "logs/c", {str(elsewhere / "d")!r}):
            open(path, "w").close()
        os.rename("b", "state/e")
        os.remove("state/a")
    """
    bench.run(write(source))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["code.py", "e", "state"]
    assert sorted(path.name for path in elsewhere.rglob("*")) == ["c", "d", "logs"]


def test_a_loaded_module_has_the_drive_and_the_test_has_not(bench, write, tmp_path):
    write("LEVEL = 50", "settings.toml")
    source = "import os\ndef read(): return os.getenv('LEVEL'), os.path.exists('settings.toml')"
    module = bench.load(write(source, "lib/reader.py"))
    assert module.read() == (50, True)
    assert (os.getenv("LEVEL"), os.path.exists("settings.toml")) == (None, False)


def test_settings_come_before_the_environment(bench, write, value_of, monkeypatch):
    monkeypatch.setenv("ROOM", "shell")
    monkeypatch.setenv("OTHER", "shell")
    assert value_of("os.getenv('ROOM')") == "'shell'"
    write('ROOM = "hall"  # a comment\nLEVEL = 0x10\n[table]\nHIDDEN = 1', "settings.toml")
    keys = "ROOM", "LEVEL", "OTHER", "HIDDEN", "table"
    assert value_of(f"[os.getenv(key, 0) for key in {keys}]") == "['hall', 16, 'shell', 0, 0]"
    assert bench.warnings == []


@pytest.mark.parametrize(
    "text, value, words",
    [
        ("LEVEL = 0.5", "'0.5'", "LEVEL is neither text nor an int"),
        ("LEVEL = true", "'true'", "LEVEL is neither text nor an int"),
        ("LEVEL = half", "None", "settings.toml is not TOML"),
    ],
)
def test_a_setting_that_boards_differ_on(bench, write, value_of, text, value, words):
    write(text, "settings.toml")
    assert value_of("os.getenv('LEVEL')") == value
    (line,) = bench.warnings
    assert words in line
