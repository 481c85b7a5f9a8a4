"""What a program's ``import`` finds: the stand-ins, its own folders, then what is installed."""

from __future__ import annotations

import importlib
import pkgutil
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from ledchips.sim._cpython.source import MARK, compile_with_loop_hook
from ledchips.sim._placement import CORE
from ledchips.sim._standins.micropython import U_PREFIXED
from ledchips.sim._standins.modules import board_modules

# Blinka or a Linux board may have these installed, and they would reach for real hardware.
_HARDWARE = frozenset(
    "RPi adafruit_blinka adafruit_extended_bus displayio gpiod gpiozero lgpio neopixel"
    " neopixel_write onewireio periphery pigpio pulseio rotaryio smbus smbus2 spidev"
    " usb_hid".split()
)
_LIBRARIES = ("adafruit_", "simpleio")  # they keep the clocks and modules that they first found
_MICROPYTHON = ("machine", *(f"u{name}" for name in U_PREFIXED))
# A board's asyncio library needs the firmware's help, so CPython's takes the place of lib/asyncio.
_NEVER_FROM_THE_DRIVE = ("asyncio", "conftest", "ledchips", "__main__")


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_u_prefixed(name: str) -> bool:
    return name[:1] == "u" and name[1:] in U_PREFIXED


def _withdraw(names: Iterable[str]) -> dict[str, ModuleType]:
    """Take modules out of sys.modules, and out of the packages that stay."""
    withdrawn = {name: sys.modules.pop(name) for name in list(names)}
    for name in withdrawn:
        parent, _, child = name.rpartition(".")
        if parent in sys.modules:
            vars(sys.modules[parent]).pop(child, None)
    return withdrawn


def _origin(value: object) -> str:
    """Return the name of the module that `value` is, or that its code comes from."""
    if issubclass(type(value), ModuleType):
        return str(vars(value).get("__name__"))
    return str((value if issubclass(type(value), (type, FunctionType)) else type(value)).__module__)


class _PacedLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile_with_loop_hook(self.path)

    def exec_module(self, module: ModuleType) -> None:
        setattr(module, MARK, True)
        super().exec_module(module)


class _DriverLoader(SourceFileLoader):
    """A copy of a driver or of their core is not paced, as the installed one is not."""

    on_load: Callable[[ModuleType], None] | None = None

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)  # leaves no __pycache__

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if self.on_load:
            self.on_load(module)


class _AliasLoader:
    """Gives the module that `find` returns, in place of a new one."""

    def __init__(self, find: Callable[[], ModuleType]) -> None:
        self._find = find

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = self._find()


def _alias(name: str, find: Callable[[], ModuleType]) -> ModuleSpec:
    return ModuleSpec(name, _AliasLoader(find))  # type: ignore[arg-type]


class _FolderFinder:
    """Finds the program's folders that have no ``__init__.py``, which shadow nothing."""

    def __init__(self, imports: Imports) -> None:
        self._imports = imports

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        spec = None if path else PathFinder.find_spec(name, self._imports.folders)
        folders = map(Path, spec and spec.submodule_search_locations or ())
        if not any(any(folder.rglob("*.py")) for folder in folders):
            return None
        self._imports.own.add(name)
        return spec


class Imports:
    """An import hook for one bench. `on_driver` is given each copy of one of the `drivers`."""

    def __init__(self, drivers: Sequence[str], on_driver: Callable[[ModuleType], None]) -> None:
        self.folders: list[str] = []
        self.own: set[str] = set()  # the top-level names that are the program's
        self.drivers = drivers
        self._on_driver = on_driver
        self.stand_ins = board_modules()
        self._folder_finder = _FolderFinder(self)
        self._hidden: dict[str, ModuleType] = {}

    @property
    def is_micropython(self) -> bool:
        """Whether the program has imported MicroPython's modules, and not ``board``."""
        return "board" not in sys.modules and not sys.modules.keys().isdisjoint(_MICROPYTHON)

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Afterwards no module is left that holds on to this bench."""
        self._hide(self._is_for_boards)
        before = set(sys.modules)
        last = self._folder_finder
        sys.meta_path[:] = [self, *sys.meta_path, last]
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            sys.meta_path.remove(last)
            self.forget(set(sys.modules) - before)
            sys.modules.update(self._hidden)

    def _is_for_boards(self, name: str) -> bool:
        return (
            name in self.stand_ins
            or name in _HARDWARE
            or name.startswith(_LIBRARIES)
            or _is_u_prefixed(name)
        )

    def _hide(self, unwanted: Callable[[str], bool]) -> None:
        self._hidden.update(_withdraw([name for name in sys.modules if unwanted(_top(name))]))

    def forget(self, names: set[str]) -> None:
        """Of the modules `names`, withdraw the program's, and any that has taken from a board's."""
        names = {name for name in names if sys.modules[name] and _top(name) != "ledchips"}
        stale = {n for n in names if _top(n) in self.own or self._is_for_boards(_top(n))}
        sources = {*self.stand_ins, *self.drivers, "ledchips"}
        origins = {name: set(map(_origin, vars(sys.modules[name]).values())) for name in names}
        while more := {
            name
            for name in names - stale
            if origins[name] & stale or sources.intersection(map(_top, origins[name]))
        }:
            stale |= more
        _withdraw(stale)

    def add_folder(self, folder: Path, script: str = "") -> None:
        """Let the modules in `folder` and its ``lib`` be imported afresh, as on a board."""
        folders = [str(folder), str(folder / "lib")]
        self.folders = folders + [known for known in self.folders if known not in folders]
        importlib.invalidate_caches()
        for found in pkgutil.iter_modules(folders):
            if found.name != script:  # code.py must not pass for Python's own `code`
                self.add_module(found.name)
        for name in self.drivers:
            if any(Path(folder, f"{name}.mpy").exists() for folder in folders):
                self.add_module(name)

    def add_module(self, name: str) -> None:
        is_test = name.startswith("test") and name in sys.modules
        if not (name in self.own or name in self.stand_ins or name in _NEVER_FROM_THE_DRIVE):
            if not is_test and name not in sys.builtin_module_names:
                self.own.add(name)
                self._hide(name.__eq__)

    def locate(self, name: str, bases: Sequence[Path]) -> Path | None:
        """Make the top-level module `name` the program's. Return its drive, unless installed."""
        standard = {sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")}
        folders = [str(folder) for base in bases for folder in (base, base / "lib")]
        for base in (*self.folders, *folders, *sys.path):
            spec = PathFinder.find_spec(name, [base])
            if spec and base not in standard and (spec.loader or base not in sys.path[1:]):
                folder = Path(base).resolve()
                drive = folder.parent if folder.name == "lib" else folder
                self.add_folder(drive)
                return drive
        self.add_module(name)
        return None

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if _top(name) in self.own:
            self._require_core(name.rpartition(".")[2], path or self.folders)
            spec = PathFinder.find_spec(name, path or self.folders)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = self._loader(name, spec.loader.path)
                return spec
            if name in self.drivers and name in self._hidden:  # no source: the installed one serves
                return _alias(name, lambda: self._hidden[name])
        if name in _HARDWARE or (_top(name) == CORE and CORE in self.own):
            if stub := self._folder_finder.find_spec(name, path):
                return stub
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if name in self.stand_ins:
            return _alias(name, lambda: self.stand_ins[name])
        if _is_u_prefixed(name):
            return _alias(name, lambda: importlib.import_module(name[1:]))
        return None

    def _require_core(self, name: str, folders: Sequence[str]) -> None:
        """A board has no installed core to serve a copy of a driver. Those up to 0.2 need none."""
        if name in self.drivers and not any(Path(folder, CORE).is_dir() for folder in self.folders):
            copies = (copy for folder in folders for copy in Path(folder).glob(f"{name}.*py"))
            if any(CORE.encode() in copy.read_bytes() for copy in copies):
                raise ModuleNotFoundError(f"No module named {CORE!r}", name=CORE)

    def _loader(self, name: str, path: str) -> SourceFileLoader:
        is_driver = name.rpartition(".")[2] in self.drivers
        if not is_driver and _top(name) != CORE:
            return _PacedLoader(name, path)
        loader = _DriverLoader(name, path)
        loader.on_load = self._on_driver if is_driver else None
        return loader
