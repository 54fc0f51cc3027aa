"""Kernels compiled by Numba."""

import functools
import hashlib
import inspect
import math
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from platoon_common.errors import RunError
from platoon_common.kernels import KERNELS, FunctionT
from platoon_common.plugins import call_plugin
from platoon_common.shared_table import entry as table_entry
from platoon_sim.engine.records import layout

# Kernels allocate nothing, so reference counting (`_nrt`) would only cost time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_LOCK = threading.Lock()  # Dask workers run several threads
_registered: set[Callable[..., Any]] = set()


def compiled(function: FunctionT) -> FunctionT:
    """Return a kernel as machine code. The first use on a machine compiles it into a cache."""
    with _LOCK:
        return cast(FunctionT, _compile(function))


def method_address(method: Callable[..., Any], owner: type, argument: type, answers: bool) -> int:
    """Compile a record's method as a C function of two addresses, and return where it is."""
    with _LOCK:
        return int(_compile_method(method, owner, argument, answers).address)


@functools.cache
def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    from numba.core import event

    def entry(*arguments: Any) -> Any:
        return function(*arguments)

    class Notice(event.Listener):  # type: ignore[misc,unused-ignore]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:
                print("Compiling the engine, once on this machine...", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    dispatcher = _cached(functools.partial(_numba().njit, nogil=True), entry, function)
    event.register("numba:compile", Notice())  # type: ignore[no-untyped-call,unused-ignore]
    return cast(Callable[..., Any], dispatcher)


@functools.cache
def _compile_method(method: Callable[..., Any], owner: type, argument: type, answers: bool) -> Any:
    def answer(state: Any, given: Any) -> Any:
        return method(state, given)

    def edit(state: Any, given: Any) -> float:
        method(state, given)
        return 0.0

    numba = _numba()
    signature = numba.float64(*(numba.from_dtype(layout(record)) for record in (owner, argument)))
    return _cached(functools.partial(numba.cfunc, signature), answer if answers else edit, method)


def _cached(decorator: Callable[..., Any], entry: Any, function: Callable[..., Any]) -> Any:
    # Numba files its cache by name, and does not look at the code that a function calls.
    entry.__qualname__ = f"{function.__name__}_{_fingerprint(function)}"
    try:
        return decorator(cache=True, **_OPTIONS)(entry)
    except RuntimeError:  # nowhere to write a cache
        return decorator(**_OPTIONS)(entry)


def _numba() -> Any:
    """Return Numba, once it knows every kernel that has been defined so far."""
    import numba
    from numba.extending import register_jitable

    if not _registered:
        _compile_plugin_calls()
        _compile_table_entries()
    for callee in set(KERNELS) - _registered:
        register_jitable(**_OPTIONS, forceinline=True)(callee)
        _registered.add(callee)
    return numba


def _compile_plugin_calls() -> None:
    """A plug-in is called through its address, so the engine is compiled once for all of them."""
    from llvmlite import ir  # type: ignore[import-untyped,unused-ignore]
    from numba import extending, types

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        code, state, given = values
        kind = ir.FunctionType(ir.DoubleType(), [state.type, given.type])
        return builder.call(builder.inttoptr(code, kind.as_pointer()), [state, given])

    def declare(_context: Any, code: Any, state: Any, given: Any) -> Any:
        return types.float64(code, state, given), generate

    jump = cast(Any, extending).intrinsic(declare)

    def call(plugin: Any, argument: Any) -> Any:
        answer = jump(plugin.code, plugin.state, argument)
        if math.isnan(answer):
            raise RunError("A law returned NaN.")
        return answer

    options: Any = {**_OPTIONS, "forceinline": True}
    extending.overload(call_plugin, jit_options=options, strict=False)(lambda *_: call)


def _compile_table_entries() -> None:
    """A shared table is read at its address, so a record can name one of any length."""
    from llvmlite import ir
    from numba import extending, types

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(builder.inttoptr(values[0], ir.DoubleType().as_pointer()))

    def declare(_context: Any, address: Any) -> Any:
        return types.float64(address), generate

    load = cast(Any, extending).intrinsic(declare)

    def read(table: Any, index: Any) -> Any:
        return load(table.address + 8 * index)

    options: Any = {**_OPTIONS, "forceinline": True}
    extending.overload(table_entry, jit_options=options, strict=False)(lambda *_: read)


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the source of every kernel that a function reaches, and of their constants."""
    reached, waiting, constants = set(), [function], {function.__qualname__}
    while waiting:
        reached.add(callee := waiting.pop())
        names = callee.__code__.co_names
        values = [callee.__globals__.get(name) for name in names]
        values += [vars(m).get(name) for m in filter(inspect.ismodule, values) for name in names]
        waiting += [v for v in filter(inspect.isfunction, values) if v not in reached]
        constants.add(repr([v for v in values if isinstance(v, int | float | tuple)]))
    digest = hashlib.sha256(repr(sorted(constants)).encode())
    for path in sorted({inspect.getfile(callee) for callee in reached}):
        digest.update(Path(path).read_bytes())
    return digest.hexdigest()[:14]
