"""Code that runs both as plain Python and compiled.

A *record* is a dataclass of numbers, records and fixed-length lists of records, whose fields all
start at zero. A *kernel* is a function over records. Nodes call kernels as they stand. The engine
may instead hand them to Numba, with each record laid out in a NumPy structured array. Kernels
allocate nothing and avoid `**`, so that both ways give the same bits.
"""

from collections.abc import Callable
from dataclasses import field
from typing import Any, TypeVar

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
RecordT = TypeVar("RecordT")

KERNELS: list[Callable[..., Any]] = []


def kernel(function: FunctionT) -> FunctionT:
    """Let compiled code call this function."""
    KERNELS.append(function)
    return function


def part(record: Callable[[], RecordT], *, internal: bool = False) -> RecordT:
    """Declare a field that is itself a record. A plain Python plug-in gets no `internal` one."""
    return field(default_factory=record, metadata={"internal": internal})


def several(record: Callable[[], RecordT], length: int) -> list[RecordT]:
    """Declare a field that is a fixed number of records, or of floats."""

    def build() -> list[RecordT]:
        return [record()] * length if record is float else [record() for _ in range(length)]

    return field(default_factory=build, metadata={"length": length})


@kernel
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def uniform(seed: int, stream: int, counter: int) -> float:
    """Return draw number `counter` of a stream, in [0, 1), whatever was drawn before it."""
    bits = _scramble(_scramble(seed ^ ((stream * 0x9E3779B1) & 0xFFFFFFFF)) + counter)
    return _scramble(bits ^ (stream & 0xFFFFFFFF)) / 4294967296.0


@kernel
def _scramble(bits: int) -> int:
    bits &= 0xFFFFFFFF
    bits = ((bits ^ (bits >> 16)) * 0x21F0AAAD) & 0xFFFFFFFF
    bits = ((bits ^ (bits >> 15)) * 0x735A2D97) & 0xFFFFFFFF
    return bits ^ (bits >> 15)
