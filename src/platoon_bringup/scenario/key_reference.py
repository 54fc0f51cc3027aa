"""Every scenario key as Markdown, from the settings' own declarations."""

import inspect
import json
from collections.abc import Container, Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from platoon_bringup.scenario.document import Scenario
from platoon_common.declaration import bounds_of, groups_in, unit_of

_TYPESET = {">=": "≥", "<=": "≤"}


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
        f"| `{key}` | {_default(field)} | {unit_of(field)} | {_range(field)} | "
        f"{field.description} |"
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


def _range(field: FieldInfo) -> str:
    limits = [f"{_TYPESET.get(sign, sign)} {limit:.10g}" for sign, limit in bounds_of(field)]
    lengths = [rule.max_length for rule in field.metadata if hasattr(rule, "max_length")]
    return ", ".join([*limits, *(f"up to {length} items" for length in lengths)])
