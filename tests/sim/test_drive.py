"""The script's folder is the board's drive."""

import os
import sys

import pytest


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


def test_the_working_folder_comes_first(write, value_of, elsewhere):
    write("on the drive", "a.txt")
    (elsewhere / "a.txt").write_text("here")
    assert value_of("os.stat('a.txt')[6]") == "4"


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
