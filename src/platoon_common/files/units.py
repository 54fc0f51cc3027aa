"""The units that a table's header or a setting can name."""

import math
import re
from typing import Literal

Quantity = Literal["time", "length", "speed", "acceleration", "grade", "angle"]

# Each unit's size in SI, and its spellings; the first is the one that messages show.
_UNITS: dict[Quantity, tuple[tuple[float, str], ...]] = {
    "time": (
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec msecs millis milliseconds"),
        (1e-6, "us μs usec micros microseconds"),
        (1e-9, "ns nsec nanos nanoseconds"),
        (60.0, "min mins minutes"),
        (3600.0, "h hr hours"),
    ),
    "length": (
        (1.0, "m metre metres meter meters"),
        (1e3, "km kilometres kilometers"),
        (1e-2, "cm"),
        (1e-3, "mm"),
        (0.3048, "ft feet foot"),
        (1609.344, "mi mile miles"),
    ),
    "speed": (
        (1.0, "m/s mps m/sec ms-1 meterspersecond metrespersecond"),
        (1 / 3.6, "km/h kph kmph km/hr kmh-1"),
        (0.44704, "mph mi/h milesperhour"),
        (0.3048, "ft/s fps ftps ft/sec"),
        (0.01, "cm/s"),
        (0.001, "mm/s"),
    ),
    "acceleration": ((1.0, "m/s2 mps2 mpss ms-2"), (9.80665, "g"), (0.3048, "ft/s2 fps2")),
    "grade": ((0.01, "% percent pct"), (1.0, "ratio fraction m/m"), (1e-3, "‰ permille")),
    "angle": ((1.0, "rad radians"), (math.pi / 180, "deg ° degree degrees")),
}


def fold(text: str) -> str:
    """Reduce a name or a unit to what tells it apart: no case, spaces or punctuation."""
    return re.sub(r"[^\w%‰°]|_", "", text.casefold().replace("²", "2"))


_SIZES = {
    quantity: {fold(name): size for size, names in units for name in names.split()}
    for quantity, units in _UNITS.items()
}


def unit_size(unit: str, quantity: Quantity) -> float | None:
    """Return the unit's size in SI, or None if it does not measure this quantity."""
    if quantity == "time" and "/" in unit:  # m/s folds to ms
        return None
    return _SIZES[quantity].get(fold(unit))


def is_unit(text: str) -> bool:
    return any(fold(text) in sizes for sizes in _SIZES.values())


def unit_names(quantity: Quantity) -> list[str]:
    return [names.split()[0] for _, names in _UNITS[quantity]]
