"""Sees what a program gives to a driver and sets on it. The drivers know nothing of this."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any
from unittest import mock

from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement.arguments import NewDriver, Unknown
from ledchips.sim._placement.placement import Placement
from ledchips.sim._standins.host import Host, wired_to
from ledchips.sim._warnings import attributes

__tracebackhide__ = True  # pytest leaves these wrappers out of a traceback


class _WatchedConverter:
    """Stands between a driver and the program's own ``vref``, to see the volts."""

    def __init__(self, converter: Any, pin: HostPin) -> None:
        self._converter = converter
        self._pin = pin

    def set_volts(self, volts: float) -> None:
        self._converter(volts)
        self._pin.set_volts(volts)

    def _set_value(self, value: int) -> None:
        self._converter.value = value
        self._pin.set_volts(value / 0xFFFF * self._pin.full_scale)

    value = property(fset=_set_value)


def _plain(value: object) -> object:
    if value is None or isinstance(value, (Real, str)):
        return value
    takes_volts = callable(value) or "value" in dir(value)
    return wired_to(value) or Unknown(type(value).__name__, takes_volts)


def watch_constructor(
    host: Host, placement: Placement, module: str, driver: type[Any]
) -> AbstractContextManager[object]:
    """Inside ``with``, constructing a `driver` first places the chip that `module` is for."""
    construct = driver.__init__
    signature = inspect.signature(construct)

    def place(arguments: Sequence[object], keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords that the constructor is to get."""
        plain_keywords = {name: _plain(value) for name, value in keywords.items()}
        try:
            pins = placement.place(NewDriver(module, [*map(_plain, arguments)], plain_keywords))
        except NotSimulated as refusal:
            host.refusals.append(str(refusal))  # in case the program catches it
            raise
        keywords = dict(keywords)
        for name, pin in pins.items():
            converter = _WatchedConverter(keywords[name], pin)
            keywords[name] = converter.set_volts if callable(keywords[name]) else converter
        return keywords

    @functools.wraps(construct)
    def place_and_construct(light: object, /, *arguments: Any, **keywords: Any) -> None:
        try:
            signature.bind(light, *arguments, **keywords)
        except TypeError:
            pass  # the constructor is about to raise it, in Python's own words
        else:
            if Host.current() is host:
                keywords = place(arguments, keywords)
        construct(light, *arguments, **keywords)

    return mock.patch.object(driver, "__init__", place_and_construct)


def watch_attributes(host: Host, cls: type[Any]) -> AbstractContextManager[object]:
    """Inside ``with``, warn of an attribute that a program sets by mistake on an instance."""
    store: Any = cls.__setattr__

    def check_and_store(target: object, name: str, value: object) -> None:
        if attributes.is_new(target, name):
            attributes.check_new(host.warnings, target, name, value)
        store(target, name, value)

    return mock.patch.object(cls, "__setattr__", check_and_store)
