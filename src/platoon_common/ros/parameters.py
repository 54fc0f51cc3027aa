"""ROS parameters, made from the declaration of a group of settings."""

import array
import json
from collections.abc import Callable, Collection, Iterator, Mapping
from types import UnionType
from typing import Any, Generic, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from platoon_common.declaration import SettingsT, bounds_of, unit_of, validate
from platoon_common.errors import InputError, RunError
from platoon_common.files.yaml_text import parse_yaml


class Parameters(Generic[SettingsT]):
    """Settings whose keys are a node's parameters, named by their path: `controller.max_delay`.

    `value` is `defaults` with the node's overrides applied. `shown` picks the keys or groups to
    declare (default: all), and `live` those that may change while the node runs. ROS has no null
    and no nested values, so these are written as YAML text.
    """

    def __init__(
        self,
        node: Node,
        defaults: SettingsT,
        shown: Collection[str] | None = None,
        live: Collection[str] = (),
    ) -> None:
        self._source = f"parameters of {node.get_fully_qualified_name()}"
        self._listeners: list[Callable[[SettingsT], None]] = []
        self.value = defaults
        self.value = self._changed(given_parameters(node))
        declarations = [
            (key, value, _descriptor(field, _within(key, live)))
            for key, value, field in _leaves(self.value)
            if shown is None or _within(key, (*shown, *live))
        ]
        node.declare_parameters("", declarations, ignore_override=True)
        self._live = live
        node.add_on_set_parameters_callback(self._set)

    def on_change(self, listener: Callable[[SettingsT], None]) -> None:
        """Call back with valid new settings. An `InputError` or `RunError` refuses them."""
        self._listeners.append(listener)

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if _within(p.name, self._live)}
        if changes:
            try:
                changed = self._changed(changes)
                for listener in self._listeners:
                    listener(changed)
            except (InputError, RunError) as error:
                return SetParametersResult(successful=False, reason=str(error))
            self.value = changed
        return SetParametersResult(successful=True)

    def _changed(self, values: Mapping[str, Any]) -> SettingsT:
        model = type(self.value)
        own = {k: v for k, v in values.items() if k.partition(".")[0] in model.model_fields}
        if not own:
            return self.value
        return validate(model, _replaced(self.value, own, self._source), self._source)


def given_parameters(node: Node) -> dict[str, Any]:
    """Return what the command line and parameter files set, whether declared or not."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def _within(key: str, groups: Collection[str]) -> bool:
    return any(key == group or key.startswith(group + ".") for group in groups)


def _leaves(group: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, FieldInfo]]:
    for name, field in type(group).model_fields.items():
        value = getattr(group, name)
        if isinstance(value, BaseModel):
            yield from _leaves(value, f"{prefix}{name}.")
        elif isinstance(value, bool | int | float | str):
            yield prefix + name, value, field
        else:
            plain = group.model_dump(mode="json", include={name}, exclude_unset=True)
            yield prefix + name, json.dumps(plain.get(name, value), default=dict), field


def _descriptor(field: FieldInfo, live: bool) -> ParameterDescriptor:
    unit = unit_of(field)
    return ParameterDescriptor(
        description=(field.description or "") + (f" [{unit}]" if unit else ""),
        additional_constraints=", ".join(f"{sign} {limit}" for sign, limit in bounds_of(field)),
        read_only=not live,
        dynamic_typing=True,  # so that 2 and "5e-06" may stand for a double
    )


def _replaced(group: Any, values: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Return a group's data, with the values at the given key paths replaced."""
    fields = type(group).model_fields if isinstance(group, BaseModel) else {}
    if fields:
        data = {name: getattr(group, name) for name in group.model_fields_set}
    else:
        data = {str(k): v for k, v in group.items()} if isinstance(group, dict) else {}
    nested: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        name, dot, rest = key.partition(".")
        if dot:
            nested.setdefault(name, {})[rest] = value
        else:
            data[name] = _decoded(value, fields.get(name), f"{source}: {name}")
    for name, inner in nested.items():
        below = data.get(name, getattr(group, name) if name in fields else None)
        data[name] = _replaced(below, inner, source)
    return data


def _decoded(value: Any, field: FieldInfo | None, source: str) -> Any:
    if isinstance(value, array.array):
        return value.tolist()
    if not isinstance(value, str):
        return value
    annotation: Any = field.annotation if field else None
    kinds: tuple[Any, ...] = (
        get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    )
    may_be_list = any(get_origin(kind) is tuple for kind in kinds)
    if str not in kinds or (may_be_list and value.startswith("[")):
        return parse_yaml(value, source)
    if type(None) in kinds and value in ("", "null"):
        return None
    if float in kinds:
        try:
            return float(value)
        except ValueError:
            pass
    return value
