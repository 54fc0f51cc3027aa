"""Every scenario key as Markdown, from the settings' own declarations."""

import inspect
import json
from collections.abc import Container, Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from platoon_bringup.scenario import Scenario
from platoon_control.declaration import groups_in

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def key_reference() -> str:
    sections = ["## Top level", _table(Scenario)]
    for name, field in Scenario.model_fields.items():
        groups = list(groups_in(field.annotation))
        if _is_group(field):
            sections += _group(name, groups[0])
        elif len(groups) > 1:
            sections += _kinds(name, groups)
    return "\n\n".join(sections)


def _is_group(field: FieldInfo) -> bool:
    return inspect.isclass(field.default_factory) and issubclass(field.default_factory, BaseModel)


def _group(name: str, group: type[BaseModel]) -> Iterator[str]:
    yield from (f"## `{name}`", inspect.getdoc(group) or "", _table(group))
    for key, field in group.model_fields.items():
        if _is_group(field):
            yield from _group(f"{name}.{key}", next(groups_in(field.annotation)))


def _kinds(name: str, kinds: list[type[BaseModel]]) -> Iterator[str]:
    shared = kinds[0].__mro__[1]
    assert issubclass(shared, BaseModel)
    yield from (f"## `{name}`", "Each item has a `kind`, and these keys:", _table(shared))
    for kind in kinds:
        yield f"### `{kind.model_fields['kind'].default}`"
        yield inspect.getdoc(kind) or ""
        if table := _table(kind, {"kind", *shared.model_fields}):
            yield table


def _table(group: type[BaseModel], skipped: Container[str] = ()) -> str:
    rows = [
        f"| `{key}` | {_default(field)} | {_unit(field)} | {_range(field)} | {field.description} |"
        for key, field in group.model_fields.items()
        if key not in skipped and not _is_group(field)
    ]
    header = ["| Key | Default | Unit | Range | Meaning |", "|---|---|---|---|---|"]
    return "\n".join(header + rows) if rows else ""


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if type(field.default) in (int, float):
        return f"{field.default:.4g}"
    plain = isinstance(field.default, str) and field.default
    return f"`{field.default if plain else json.dumps(field.default)}`"


def _unit(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


def _range(field: FieldInfo) -> str:
    limits = []
    for limit in field.metadata:
        limits += [f"{s} {getattr(limit, k):.10g}" for k, s in _SIGNS.items() if hasattr(limit, k)]
        if hasattr(limit, "max_length"):
            limits.append(f"up to {limit.max_length} items")
    return ", ".join(limits)
