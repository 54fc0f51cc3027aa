"""A table of any length that records can share, though a record's own size is fixed."""

from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray


@dataclass(slots=True)
class SharedTable:
    """Compiled code reads the numbers at `address`, so the record must outlive the run."""

    address: int = 0
    length: int = 0
    values: FloatArray | None = None

    @classmethod
    def of(cls, values: FloatArray) -> "SharedTable":
        flat = np.ascontiguousarray(values, np.float64).reshape(-1)
        return cls(flat.ctypes.data, len(flat), flat)


def entry(table: SharedTable, index: int) -> float:
    """Return one number. Compiled code has its own version, which does not check the index."""
    if table.values is None:
        raise IndexError("the table is empty")
    return float(table.values[index])
