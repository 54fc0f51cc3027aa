"""Kernels compiled by Numba, and records laid out as structured arrays for them."""

import dataclasses
import functools
import hashlib
import inspect
import operator
import sys
import threading
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from platoon_common.kernels import KERNELS, PLUGIN_CALLS, FunctionT

_SCALARS: dict[Any, type] = {float: np.float64, int: np.int64, bool: np.bool_}
# Kernels allocate nothing, so reference counting (`_nrt`) would only cost time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_LOCK = threading.Lock()  # Dask workers run several threads


@functools.cache
def layout(record: type) -> np.dtype[np.void]:
    """Return the structured type of a record. Fields for users' objects are left out."""
    fields: list[tuple[Any, ...]] = []
    for field in dataclasses.fields(record):
        if "length" in field.metadata:
            (item,) = typing.get_args(field.type)
            fields.append((field.name, layout(item), (field.metadata["length"],)))
        elif isinstance(field.type, type):
            fields.append((field.name, _SCALARS.get(field.type) or layout(field.type)))
    return np.dtype(fields, align=True)


def blank(record: type, count: int) -> NDArray[np.void]:
    """Return records that are all zero. Memory is taken only as they are written."""
    return np.zeros(count, layout(record))


def pack(record: type, items: Sequence[Any]) -> NDArray[np.void]:
    """Return the records as one array. They must hold no lists."""
    return np.array(list(map(_flattener(record), items)), layout(record))


def table(record: type, rows: NDArray[np.float64]) -> NDArray[np.void]:
    """View rows of numbers as records whose fields are all floats."""
    return np.ascontiguousarray(rows).view(layout(record)).reshape(-1)


@functools.cache
def _flattener(record: type) -> Callable[[Any], tuple[Any, ...]]:
    types: dict[str, Any] = {field.name: field.type for field in dataclasses.fields(record)}
    names = layout(record).names or ()
    values = operator.attrgetter(*names, names[0])  # the repeat keeps the result a tuple
    inner = [
        (n, _flattener(types[name])) for n, name in enumerate(names) if types[name] not in _SCALARS
    ]

    def flatten(item: Any) -> tuple[Any, ...]:
        row = list(values(item)[:-1])
        for position, flatten_inner in inner:
            row[position] = flatten_inner(row[position])
        return tuple(row)

    return flatten


def compiled(function: FunctionT) -> FunctionT:
    """Return a kernel as machine code. The first use on a machine compiles it into a cache."""
    with _LOCK:
        return cast(FunctionT, _compile(function))


@functools.cache
def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba
    from numba.core import event
    from numba.extending import overload, register_jitable

    for callee in KERNELS:
        register_jitable(**_OPTIONS, forceinline=True)(callee)
    for callee in PLUGIN_CALLS:
        overload(callee, strict=False)(lambda *_: lambda *_: 0.0)
    fingerprint = _fingerprint()

    def entry(*arguments: Any) -> Any:
        # Numba keys its cache on a closure's contents, but not on the code that it calls.
        _ = fingerprint
        return function(*arguments)

    class Notice(event.Listener):  # type: ignore[misc,unused-ignore]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:
                print("Compiling the engine, once on this machine...", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
    except RuntimeError:  # nowhere to write a cache
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(entry)
    event.register("numba:compile", Notice())  # type: ignore[no-untyped-call,unused-ignore]
    return cast(Callable[..., Any], dispatcher)


def _fingerprint() -> int:
    digest = hashlib.sha256()
    for path in sorted({inspect.getfile(callee) for callee in KERNELS}):
        digest.update(Path(path).read_bytes())
    return int.from_bytes(digest.digest()[:7], "big")
