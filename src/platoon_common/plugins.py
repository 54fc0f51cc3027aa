"""Laws and attacks, ours and users' alike: loading one by name, and calling it from a kernel."""

import functools
import importlib
import importlib.util
import math
import sys
import traceback
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from platoon_common.errors import InputError, RunError


@dataclass(slots=True)
class Plugin:
    """One object's method, as a kernel calls it. The engine fills in the two addresses."""

    code: int = 0
    state: int = 0
    method: Callable[[Any], Any] | None = None
    name: str | None = None  # for messages
    answers: bool | None = None  # whether it returns a number, or else edits its argument


def call_plugin(plugin: Plugin, argument: Any) -> float:
    """Return the method's answer, or 0 if it gives none. Compiled code has its own version."""
    try:
        answer = plugin.method(argument) if plugin.method else math.nan
        number = float(answer) if plugin.answers else 0.0
    except Exception as error:
        raise RunError(f"{plugin.name} failed: {describe_failure(error)}") from None
    if math.isnan(number):
        raise RunError(f"{plugin.name} returned NaN at {argument.time:g} s.")
    return number


def load_class(name: str, method: str, key: str) -> Any:
    """Return the class `module:Class` or `file.py:Class`, which must have `method`."""
    source, _, class_name = name.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"{key}: {source}: no such file. Check the name and the folder.")
    try:
        module = _import(source)
    except Exception as error:
        raise InputError(f"{key}: cannot import {source}: {describe_failure(error)}") from None
    factory = getattr(module, class_name, None)
    if factory is None or not callable(getattr(factory, method, None)):
        raise InputError(f"{key}: {source} needs a class '{class_name}' with a method '{method}'.")
    return factory


def build_plugin(name: str, options: Mapping[str, Any], method: str, key: str) -> Any:
    """Return an instance of the class that `load_class` finds."""
    factory = load_class(name, method, key)
    try:
        return factory(**options)
    except Exception as error:
        raise InputError(
            f"{key}: {name.rpartition(':')[2]} refused its options: {describe_failure(error)}"
        ) from None


def describe_failure(error: Exception) -> str:
    """Name an exception from a user's code, and the line that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = frame.filename == __file__ or frame.filename.startswith("<")
    place = "" if ours else f" ({frame.filename}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{place}"


def _import(source: str) -> ModuleType:
    if not source.endswith(".py"):
        return importlib.import_module(source)
    return _import_file(source, Path(source).stat().st_mtime_ns)


@functools.cache
def _import_file(path: str, _version: int) -> ModuleType:
    name = f"platoon_plugin_{zlib.crc32(path.encode()):08x}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("not a Python file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
