"""Giving compiled code the addresses of a run's laws and attacks."""

import contextlib
import ctypes
import dataclasses
import functools
import math
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from platoon_common.errors import RunError
from platoon_common.kernels import KERNELS
from platoon_common.plugins import Plugin, call_plugin
from platoon_sim.engine.compiler import method_address
from platoon_sim.engine.records import copiers, layout, pack

_Callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)


class Linker:
    """A record whose method is a kernel is compiled. Any other object is called back in Python."""

    def __init__(self) -> None:
        self._kept: list[object] = []  # what the addresses point to
        self._failures: list[BaseException] = []
        self._calls_back = False

    def link(self, slots: NDArray[np.void], plugins: Sequence[Plugin], argument: type) -> None:
        """Fill in `slots`, the packed form of `plugins`, whose methods take an `argument`."""
        by_class = defaultdict(list)
        for number, plugin in enumerate(plugins):
            if plugin.method is not None:
                by_class[type(_owner(plugin))].append(number)
        for numbers in by_class.values():
            alike = [plugins[number] for number in numbers]
            code, states = self._compile(alike, argument) or self._call_back(alike, argument)
            slots["code"][numbers], slots["state"][numbers] = code, states

    @contextlib.contextmanager
    def raising(self) -> Iterator[None]:
        """Around compiled code: raise what a callback raised, which cannot pass through it."""
        hook = sys.unraisablehook
        # Ctrl-C strikes as a callback is entered, before it can catch anything.
        listens = self._calls_back and threading.current_thread() is threading.main_thread()
        if listens:
            sys.unraisablehook = lambda lost: self._failures.append(lost.exc_value or RunError())
        try:
            yield
        finally:
            if listens:
                sys.unraisablehook = hook
            if self._failures:
                raise self._failures[0] from None

    def _compile(self, plugins: Sequence[Plugin], argument: type) -> tuple[int, Any] | None:
        first, owners = plugins[0], [_owner(plugin) for plugin in plugins]
        method: Any = getattr(first.method, "__func__", None)
        record: type = type(owners[0])
        if method not in KERNELS:
            return None
        code = _address(method, record, argument, bool(first.answers))
        if not code or not _holds_its_types(owners[0]):
            return None
        states = pack(record, owners)
        self._kept += (states, owners)  # and so the tables that they share
        return code, states.ctypes.data + states.itemsize * np.arange(len(states))

    def _call_back(self, plugins: Sequence[Plugin], argument: type) -> tuple[int, Any]:
        read, write = copiers(argument)
        items, failures = [argument() for _ in plugins], self._failures
        view = functools.cache((ctypes.c_char * layout(argument).itemsize).from_address)

        def call(number: int, address: int) -> float:
            if failures:
                return math.nan
            plugin, item, data = plugins[number], items[number], view(address)
            try:
                read(data, item)
                answer = call_plugin(plugin, item)
                if not plugin.answers:
                    _write_back(write, data, item, plugin)
            except BaseException as error:
                failures.append(error)
                return math.nan  # which ends the compiled call
            return answer

        callback = _Callback(call)
        self._kept.append(callback)
        self._calls_back = True
        return ctypes.cast(callback, ctypes.c_void_p).value or 0, np.arange(len(plugins))


def _owner(plugin: Plugin) -> Any:
    return getattr(plugin.method, "__self__", None)


def _write_back(write: Callable[[Any, Any], None], data: Any, item: Any, plugin: Plugin) -> None:
    try:
        write(data, item)
    except Exception:
        raise RunError(f"{plugin.name} set a field to something that is not a number.") from None


def _holds_its_types(owner: Any) -> bool:
    """Packing would cut a float in a field for an int, and so change the result."""
    record: type = type(owner)
    names = layout(record).names or ()
    try:
        packed = pack(record, [owner])[0]
    except (TypeError, ValueError):
        return False
    given = ((packed[name], getattr(owner, name)) for name in names)
    return all(kept == value for kept, value in given if isinstance(value, int | float | str))


@functools.cache
def _address(method: Callable[..., Any], record: type, argument: type, answers: bool) -> int:
    """Return 0, and say why once, if the method cannot be compiled."""
    try:
        if not dataclasses.is_dataclass(record):
            raise TypeError("it is not a dataclass")
        return method_address(method, record, argument, answers)
    except Exception as error:
        lines = [line for line in str(error).splitlines() if line and "pipeline" not in line]
        cause = next((line for line in lines if "Error: " in line), lines[0] if lines else "")
        print(
            f"platoon: warning: {record.__name__} runs as plain Python, since it cannot be "
            f"compiled: {cause.strip():.200}",
            file=sys.stderr,
        )
        return 0
