"""One node of a graph, described without ROS."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

BATCH = "--batch"


@dataclass(frozen=True)
class NodeDescription:
    executable: str  # also the node's name
    namespace: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    batch: bool = False  # throughput matters to it, and latency does not

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.executable}".lstrip("/")

    def ros_arguments(self) -> list[str]:
        arguments = ["--ros-args"]
        if self.namespace:
            arguments += ["-r", f"__ns:=/{self.namespace.lstrip('/')}"]
        for name, value in self.parameters.items():
            arguments += ["-p", f"{name}:={_parameter_text(value)}"]
        for source, target in self.remappings.items():
            arguments += ["-r", f"{source}:={target}"]
        return arguments

    def command(self) -> list[str]:
        program = [sys.executable, "-m", "platoon_bringup.ros", self.executable]
        return [*program, *([BATCH] if self.batch else []), *self.ros_arguments()]


def _parameter_text(value: Any) -> str:
    """Return YAML that ROS reads as one scalar. Null, lists and groups travel as text."""
    if not isinstance(value, bool | int | float | str):
        value = json.dumps(value, ensure_ascii=False)
    return json.dumps(value, ensure_ascii=False)
