"""Loading a user's own law or attack by name."""

import functools
import importlib
import importlib.util
import sys
import traceback
import zlib
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from platoon_common.errors import InputError


def build_plugin(name: str, options: Mapping[str, Any], method: str, key: str) -> Any:
    """Return an instance of `module:Class` or `file.py:Class`, which must have `method`."""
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
    try:
        return factory(**options)
    except Exception as error:
        raise InputError(
            f"{key}: {class_name} refused its options: {describe_failure(error)}"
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
