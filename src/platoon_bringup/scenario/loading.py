"""Loading a scenario by name or path, with overrides."""

import copy
import difflib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from platoon_bringup.scenario import presets
from platoon_bringup.scenario.config_folder import config_folder
from platoon_bringup.scenario.document import FORMAT, Scenario
from platoon_bringup.scenario.policy import with_design_policy
from platoon_common.declaration import validate
from platoon_common.errors import InputError
from platoon_common.files.text import write_text
from platoon_common.files.yaml_text import dump_yaml, parse_yaml, read_yaml
from platoon_control.road.settings import is_speed
from platoon_control.route.settings import NAMED_ROUTES

BUNDLED = config_folder() / "scenarios"

# Keys whose text names a file; `*` is any item of a list.
_FILE_KEYS = (
    "road.profile",
    "leader.trace",
    "route.waypoints",
    "controller.design",
    "attacks.*.file",
)
_NOT_FILES = {"road.profile": ("paper",), "route.waypoints": NAMED_ROUTES}
_PLUGIN_KEYS = ("controller.law", "attacks.*.name")


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def load_scenario(name: str | Path = "paper", overrides: Iterable[str] = ()) -> Scenario:
    """Load a bundled scenario or a YAML file, and apply `key.path=YAML` overrides.

    A relative path in a file is taken from that file's folder, and in an override from the
    working directory. A file's `preset` lies under the file's own keys. As an override, a preset
    replaces them.
    """
    path = _locate(str(name))
    document = read_yaml(path)
    version = document.get(key := _spelling(document, "format"), FORMAT)
    if isinstance(version, str) and version.strip().isdecimal():
        version = document[key] = int(version)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: format: {version} is newer than this release reads ({FORMAT}). "
            "Upgrade platoon_control."
        )
    if (key := _spelling(document, presets.KEY)) in document:
        document = _over_preset(document, document.pop(key), path.parent)
    _anchor_paths(document, path.parent)
    changes = [parse_override(override) for override in overrides]
    return _changed(document, changes, f"{name} with --set" if changes else str(name))


def change_scenario(
    scenario: Scenario, changes: Mapping[str, Any], source: str = "scenario"
) -> Scenario:
    """Return a copy with the values at the given key paths replaced."""
    return _changed(scenario.document(), changes.items(), source)


def write_scenario(scenario: Scenario, folder: Path, name: str = "scenario.yaml") -> Path:
    """Save the scenario with every default spelt out, so that it runs the same in any release."""
    write_text(folder / name, dump_yaml(scenario.document()))
    return folder / name


def named_files(scenario: Scenario) -> list[str]:
    """Return the texts of the keys that can name a file."""
    document = scenario.document()
    return [
        group[slot]
        for key in (*_FILE_KEYS, *_PLUGIN_KEYS)
        for group, slot in _text_slots(document, key.split("."))
    ]


def parse_override(override: str) -> tuple[str, Any]:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {override}: write key.path=value, as in platoon.followers=3.")
    return key.strip(), parse_yaml(text, f"--set {key}")


def _changed(document: dict[Any, Any], changes: Iterable[tuple[str, Any]], source: str) -> Scenario:
    changes = list(changes)
    for key, value in changes:
        is_preset = key.lower() == presets.KEY
        for change in _preset_changes(value, Path.cwd()) if is_preset else [(key, value)]:
            _assign(document, *copy.deepcopy(change))
    _anchor_paths(document, Path.cwd())
    return with_design_policy(validate(Scenario, document, source), [key for key, _ in changes])


def _preset_changes(name: Any, folder: Path) -> list[tuple[str, Any]]:
    if name is None:
        return []
    path, document = presets.read_preset(name, folder)
    _anchor_paths(document, path.parent)
    validate(Scenario, document, str(path))
    return list(presets.leaves(document))


def _over_preset(document: dict[Any, Any], name: Any, folder: Path) -> dict[Any, Any]:
    """Add those of a preset's keys that the document does not give itself."""
    given = [f"{key.lower()}." for key, value in presets.leaves(document) if _is_given(key, value)]
    for key, value in _preset_changes(name, folder):
        if not any(f"{key.lower()}.".startswith(own) for own in given):
            _assign(document, key, value)
    return document


def _is_given(key: str, value: Any) -> bool:
    """A group with nothing under it reads as null."""
    return value is not None or "." in key


def _locate(name: str) -> Path:
    path = Path(name).expanduser()
    if path.is_file():
        return path
    if name.lower() in bundled_names():
        return BUNDLED / f"{name.lower()}.yaml"
    if path.is_dir() and (path / "scenario.yaml").is_file():
        return path / "scenario.yaml"
    if path.suffix or path.exists() or len(path.parts) > 1:
        return path
    close = difflib.get_close_matches(name, bundled_names(), n=1)
    raise InputError(
        f"{name}: no such file or bundled scenario. "
        + (f"Did you mean '{close[0]}'? " if close else "")
        + f"Bundled: {', '.join(bundled_names())}."
    )


def _spelling(group: dict[Any, Any], part: str) -> Any:
    """Return the key as the document spells it."""
    return next((key for key in group if str(key).lower() == part.lower()), part.lower())


def _assign(document: dict[Any, Any], key: str, value: Any) -> None:
    parts = key.split(".")
    group: Any = document
    for depth, part in enumerate(parts):
        above = ".".join(parts[:depth])
        if isinstance(group, list):
            if not part.isdecimal() or int(part) >= len(group):
                raise InputError(f"{key}: {above} has {len(group)} item(s), numbered from 0.")
            slot = int(part)
        elif isinstance(group, dict):
            slot = _spelling(group, part)
            group.setdefault(slot, None)
        else:
            raise InputError(f"{key}: {above} is a single value, and has no key '{part}'.")
        if depth == len(parts) - 1:
            group[slot] = value
        else:
            if group[slot] is None:
                group[slot] = {}
            group = group[slot]


def _anchor_paths(document: dict[Any, Any], folder: Path) -> None:
    for key in _FILE_KEYS:
        for group, slot in _text_slots(document, key.split(".")):
            if (word := group[slot].strip().lower()) in _NOT_FILES.get(key, ()):
                group[slot] = word
            elif key == "road.profile" and is_speed(word):
                group[slot] = float(word)
            else:
                group[slot] = str((folder / Path(group[slot]).expanduser()).absolute())
    for key in _PLUGIN_KEYS:
        for group, slot in _text_slots(document, key.split(".")):
            if ".py:" in group[slot]:
                group[slot] = str((folder / Path(group[slot]).expanduser()).absolute())


def _text_slots(group: Any, parts: list[str]) -> Iterator[tuple[dict[Any, Any], Any]]:
    if parts[0] == "*":
        for item in group if isinstance(group, list) else ():
            yield from _text_slots(item, parts[1:])
    elif isinstance(group, dict) and (slot := _spelling(group, parts[0])) in group:
        if len(parts) > 1:
            yield from _text_slots(group[slot], parts[1:])
        elif isinstance(group[slot], str):
            yield group, slot
