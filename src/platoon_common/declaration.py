"""How settings are declared once, and how a wrong one is explained."""

import difflib
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from platoon_common.errors import InputError

REQUIRED: Any = ...

_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def fold_kind(data: Any) -> Any:
    """Lower the case of `kind`, which picks the group before the group can do so itself."""
    if not isinstance(data, dict):
        return data
    return dict(
        ("kind", _lower(value)) if _lower(key) == "kind" else (key, value)
        for key, value in data.items()
    )


AnyCase = BeforeValidator(_lower)
Index = Annotated[int, Field(ge=0)]


class Settings(BaseModel):
    """A frozen group of settings that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys_and_refuse_stray_booleans(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            return data
        folded = {_lower(key): value for key, value in data.items()}
        if len(folded) < len(data):
            raise ValueError("two keys differ only in letter case; keep one")
        for key, value in folded.items():
            if isinstance(value, bool) and key in cls.model_fields:
                annotation = cls.model_fields[key].annotation
                if bool not in (annotation, *get_args(annotation)):
                    raise ValueError(f"'{key}' is not a yes-or-no key; give it a value")
        return folded


SettingsT = TypeVar("SettingsT", bound=BaseModel)


def setting(default: Any, unit: str, description: str, **limits: Any) -> Any:
    """Declare a setting. `limits` are pydantic's: `gt`, `ge`, `le`, `max_length` and so on."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **limits)


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def bounds_of(field: FieldInfo) -> list[tuple[str, float]]:
    """Return a setting's limits, each as a sign and a number."""
    return [
        (sign, getattr(rule, name))
        for rule in field.metadata
        for name, sign in _BOUNDS.items()
        if hasattr(rule, name)
    ]


def validate(model: type[SettingsT], data: Any, source: str) -> SettingsT:
    """Build `model` from plain data, or raise an `InputError` that lists each wrong key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems: dict[str, list[str]] = {}
        for detail in error.errors():
            key = _key_path(detail, data)
            problems.setdefault(key, []).append(_explain(detail, model))
        lines = [
            f"{source}: {key + ': ' if key else ''}{', or '.join(dict.fromkeys(reasons))}"
            for key, reasons in problems.items()
        ]
        raise InputError("\n".join(lines[:10])) from None


def _key_path(detail: ErrorDetails, data: Any) -> str:
    """Follow the error's location through the data, leaving out pydantic's union labels."""
    parts = []
    for part in detail["loc"]:
        if isinstance(data, dict):
            data = {str(_lower(key)): value for key, value in data.items()}
            if str(part) in data:
                parts.append(str(part))
                data = data[str(part)]
        elif isinstance(data, list | tuple) and isinstance(part, int) and part < len(data):
            parts.append(str(part))
            data = data[part]
    if detail["type"] == "missing":
        parts.append(str(detail["loc"][-1]))
    return ".".join(parts)


def _explain(detail: ErrorDetails, model: type[BaseModel]) -> str:
    value = detail["input"]
    if detail["type"] == "extra_forbidden":
        return _unknown_key(model, detail["loc"])
    if detail["type"] == "missing":
        return "is missing; add it"
    if detail["type"] == "model_type":
        return f"should be a group of 'key: value' pairs (got {value!r:.60})"
    message = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if isinstance(value, dict):
        return message
    comma = detail["type"] == "float_parsing" and "," in str(value)
    return f"{message} (got {value!r:.60}){'; write a decimal point' if comma else ''}"


def _unknown_key(model: type[BaseModel], location: tuple[int | str, ...]) -> str:
    groups = [model]
    for part in location[:-1]:
        owners = [group for group in groups if part in group.model_fields]
        tagged = [g for g in groups if getattr(g.model_fields.get("kind"), "default", 0) == part]
        if tagged:
            groups = tagged
        elif owners:
            groups = list(groups_in(owners[0].model_fields[str(part)].annotation))
    known = sorted({name for group in groups for name in group.model_fields})
    close = difflib.get_close_matches(str(location[-1]), known, n=1)
    advice = f"did you mean '{close[0]}'?" if close else f"the keys here are {', '.join(known)}"
    return f"unknown key; {advice}"


def groups_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the groups of settings that a type annotation mentions."""
    arguments = get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in arguments:
        yield from groups_in(argument)
