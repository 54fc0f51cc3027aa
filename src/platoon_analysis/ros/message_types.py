"""Message classes and their fields, by the names that bags and the graph give them."""

import importlib
import re
from typing import Any

_NAME = re.compile(r"([a-z][a-z0-9_]*)/msg/([A-Z]\w*)")
# A message class gives its fields' types in IDL's words, and a bag in those of a .msg file.
_IDL = re.compile(r"(sequence<)?([\w/]+)(?:<(\d+)>)?(?:, (\d+))?>?(\[\d+\])?")
_PRIMITIVES = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}
_EMPTY = {"structure_needs_at_least_one_member": "uint8"}


def message_class(name: str) -> Any:
    """Return the class of a type such as `nav_msgs/msg/Odometry`; None if it is not installed."""
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    try:
        kind = getattr(importlib.import_module(f"{match[1]}.msg"), match[2], None)
    except ImportError:
        return None
    return kind if hasattr(kind, "get_fields_and_field_types") else None


def message_fields(name: str) -> dict[str, list[str]]:
    """Return the lines of a .msg file for an installed type, and for each type within it."""
    found: dict[str, list[str]] = {}
    pending = [name]
    for current in pending:
        if current in found:
            continue
        found[current] = []
        for field, idl in (message_class(current).get_fields_and_field_types() or _EMPTY).items():
            kind, suffix = _field_type(idl)
            found[current].append(f"{kind}{suffix} {field}")
            if "/" in kind:
                pending.append(kind.replace("/", "/msg/"))
    return found


def _field_type(idl: str) -> tuple[str, str]:
    """Return the type of the elements, and what a .msg file writes after it."""
    match = _IDL.fullmatch(idl)
    if match is None:
        return idl, ""
    is_sequence, kind, characters, most, array = match.groups()
    suffix = f"<={characters}" if characters else ""
    if is_sequence:
        suffix += f"[<={most}]" if most else "[]"
    return _PRIMITIVES.get(kind, kind), suffix + (array or "")
