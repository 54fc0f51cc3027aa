"""Message classes by the names that bags and the graph give them."""

import importlib
import re
from typing import Any

_NAME = re.compile(r"([a-z][a-z0-9_]*)/msg/([A-Z]\w*)")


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
