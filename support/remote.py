"""A real MicroPython in another process, whose objects look local. See micropython_agent.py."""

import builtins
import functools
import os
import shutil
import struct
import subprocess
import time
from pathlib import Path

from support import ROOT, needs
from support.rig import CORE_PATHS
from support.sources import compile_mpy


def command(*arguments):
    return [needs.program("micropython"), *arguments]


@functools.lru_cache(maxsize=4096)
def _compiled(line):
    return compile(line, "<MicroPython>", "eval")


class Proxy:
    def __init__(self, remote, number):
        vars(self).update(_remote=remote, _number=number)

    def __getattr__(self, name):
        return self._remote.ask("get", self, name)

    def __setattr__(self, name, value):
        self._remote.ask("set", self, name, value)

    def __call__(self, *args, **options):
        return self._remote.ask("call", self, args, options)

    def __enter__(self):
        return self.__getattr__("__enter__")()

    def __exit__(self, *exception):
        return self.__getattr__("__exit__")(None, None, None)


class Remote:
    """An interpreter that can import `module` and the core alone, as `form` "py" or "mpy"."""

    def __init__(self, folder, module, form):
        arguments = command("-c", Path(__file__).with_name("micropython_agent.py").read_text())
        (folder / "ledchips_core").mkdir()
        for path in (f"{module}.py", *CORE_PATHS):
            if form == "mpy":
                needs.package("mpy_cross", "mpy-cross")
                compile_mpy(ROOT / path, (folder / path).with_suffix(".mpy"))
            else:
                shutil.copy(ROOT / path, folder / path)
        self._name = module
        self._lent = []
        self._process = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, "MICROPYPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
        )

    def close(self):
        self._process.communicate("")

    def module(self):
        self._lent.clear()
        self.ask("forget")
        return self.ask("import", self._name)

    def _spell(self, value):
        if isinstance(value, Proxy):
            return f"Ref({value._number})"
        for container in (tuple, list, set):
            if isinstance(value, container):
                return f"{container.__name__}([{','.join(map(self._spell, value))}])"
        if isinstance(value, dict):
            return "{" + ",".join(f"{key!r}:{self._spell(value[key])}" for key in value) + "}"
        if isinstance(value, float):
            return f"Float({struct.pack('d', value)!r})"
        if value is None or isinstance(value, (int, str, bytes)):
            return repr(value)
        kind = type(value).__name__
        if kind not in ("I2C", "Pin", "PWM") and not callable(value):
            return "object()"
        self._lent.append(value)
        return f"{kind if kind in ('I2C', 'Pin', 'PWM') else 'Function'}({len(self._lent) - 1})"

    def _serve(self, number, method, args, options, waited):
        target = time if number is None else self._lent[number]
        try:
            if waited:
                time.sleep(waited / 1e6)
            if method == "readfrom_mem_into":
                buffer = bytearray(args[2])
                target.readfrom_mem_into(args[0], args[1], buffer)
                return None, bytes(buffer)
            return None, getattr(target, method)(*args, **options)
        except (OSError, RuntimeError, KeyboardInterrupt) as error:
            return type(error).__name__, str(error)

    def ask(self, *message):
        names = {
            "Ref": lambda number: Proxy(self, number),
            "Float": lambda data: struct.unpack("d", data)[0],
        }
        while True:
            print(self._spell(message), file=self._process.stdin)
            kind, *rest = eval(_compiled(self._process.stdout.readline()), names)
            if kind == "done":
                return rest[0]
            if kind == "raised":
                raise getattr(builtins, rest[0])(rest[1])
            message = self._serve(*rest)
