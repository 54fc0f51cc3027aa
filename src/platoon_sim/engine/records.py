"""Records laid out as structured arrays, for compiled code."""

import dataclasses
import functools
import operator
import struct
import typing
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SCALARS: dict[Any, type] = {float: np.float64, int: np.int64, bool: np.bool_}
_STRUCT_CODES = {"f": "d", "i": "q", "b": "?"}


@functools.cache
def layout(record: type) -> np.dtype[Any]:
    """Return the structured type of a record. Fields for Python objects are left out."""
    if record in _SCALARS:
        return np.dtype(_SCALARS[record])
    fields: list[tuple[Any, ...]] = []
    for field, kind in _fields(record):
        if "length" in field.metadata:
            fields.append((field.name, layout(*typing.get_args(kind)), (field.metadata["length"],)))
        else:
            fields.append((field.name, layout(kind)))
    return np.dtype(fields, align=True)


def blank(record: type, count: int) -> NDArray[np.void]:
    """Return records that are all zero. Memory is taken only as they are written."""
    return np.zeros(count, layout(record))


def pack(record: type, items: Sequence[Any]) -> NDArray[np.void]:
    """Return the records as one array."""
    return np.array(list(map(_flattener(record), items)), layout(record))


def table(record: type, rows: NDArray[np.float64]) -> NDArray[np.void]:
    """View rows of numbers as records whose fields are all floats."""
    return np.ascontiguousarray(rows).view(layout(record)).reshape(-1)


class View:
    """One record of an array, read and written like the object that it stands for."""

    def __init__(self, record: np.void) -> None:
        self.__dict__["_record"] = record

    def __getattr__(self, name: str) -> Any:
        value = self._record[name]
        if isinstance(value, np.void):
            self.__dict__[name] = View(value)  # found at once from now on
            return self.__dict__[name]
        return value.item()

    def __setattr__(self, name: str, value: Any) -> None:
        record: type = type(value)
        self._record[name] = pack(record, [value])[0] if dataclasses.is_dataclass(record) else value


def views(records: Any) -> Any:
    """Return the records of an array as objects. A list of objects is returned as it is."""
    return list(map(View, records)) if isinstance(records, np.ndarray) else records


@functools.cache
def copiers(record: type) -> tuple[Callable[[Any, Any], None], Callable[[Any, Any], None]]:
    """Return functions that copy a record's numbers from its bytes to an object, and back.

    They run in every step, so their code is written out once, as `dataclasses` does.
    """
    leaves = list(_leaves(record, "item", 0))
    names = ", ".join(name for name, _, _ in leaves)
    codes, end = "=", 0
    for _, offset, scalar in leaves:
        codes += f"{offset - end}x{_STRUCT_CODES[scalar.kind]}"
        end = offset + scalar.itemsize
    scope: dict[str, Any] = {"form": struct.Struct(codes)}
    exec(f"def read(data, item): {names}, = form.unpack_from(data)", scope)
    exec(f"def write(data, item): form.pack_into(data, 0, {names})", scope)
    return scope["read"], scope["write"]


def _fields(record: type) -> Iterator[tuple[dataclasses.Field[Any], Any]]:
    kinds = typing.get_type_hints(record)
    for field in dataclasses.fields(record):
        kind = kinds[field.name]
        if "length" in field.metadata or kind in _SCALARS or dataclasses.is_dataclass(kind):
            yield field, kind


def _leaves(record: type, path: str, start: int) -> Iterator[tuple[str, int, np.dtype[Any]]]:
    offsets: Any = layout(record).fields or {}
    for field, kind in _fields(record):
        name, offset = f"{path}.{field.name}", start + offsets[field.name][1]
        if kind in _SCALARS:
            yield name, offset, layout(kind)
        elif "length" not in field.metadata and not field.metadata.get("internal"):
            yield from _leaves(kind, name, offset)


@functools.cache
def _flattener(record: type) -> Callable[[Any], tuple[Any, ...]]:
    names = layout(record).names or ()
    if not names:
        return lambda _: ()
    values = operator.attrgetter(*names, names[0])  # the repeat keeps the result a tuple
    inner: list[tuple[int, Callable[[Any], Any]]] = []
    for position, (field, kind) in enumerate(_fields(record)):
        if "length" not in field.metadata:
            if kind not in _SCALARS:
                inner.append((position, _flattener(kind)))
        elif (item := typing.get_args(kind)[0]) not in _SCALARS:
            inner.append((position, functools.partial(_each, _flattener(item))))
        else:  # NumPy spreads one number over the field, which is quicker than a list
            inner.append(
                (position, lambda values: 0.0 if values.count(0.0) == len(values) else values)
            )

    def flatten(item: Any) -> tuple[Any, ...]:
        row = list(values(item)[:-1])
        for position, flatten_inner in inner:
            row[position] = flatten_inner(row[position])
        return tuple(row)

    return flatten


def _each(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(function, items))
