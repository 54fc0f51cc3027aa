"""Robot presets: the keys of a robot that labs own, which a scenario takes with `preset`."""

import difflib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator

from platoon_bringup.scenario.config_folder import config_folder
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import read_yaml

KEY = "preset"
FORMAT = 1


def _refuse_unread(name: str | None) -> None:
    if name is not None:
        raise ValueError("works only in a scenario file, with --set, or with launch's set:=")


# Loading replaces a preset by its keys, so that a stored scenario does not depend on the preset.
Preset = Annotated[str | None, AfterValidator(_refuse_unread)]


def preset_names() -> list[str]:
    return sorted(path.stem for path in (config_folder() / "robots").glob("*.yaml"))


def read_preset(name: Any, folder: Path) -> tuple[Path, dict[str, Any]]:
    """Return the file and the keys of a bundled preset, or of one that is seen from `folder`."""
    path = _locate(str(name).strip(), folder)
    document = {str(key).lower(): value for key, value in read_yaml(path).items()}
    if str(version := document.pop("format", FORMAT)) != str(FORMAT):
        raise InputError(f"{path}: format: this release reads {FORMAT}, and not {version}.")
    if KEY in document:
        raise InputError(f"{path}: {KEY}: a preset cannot take another. Copy that one's keys.")
    document.pop("description", None)
    return path, document


def leaves(group: dict[Any, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in group.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _locate(name: str, folder: Path) -> Path:
    names = preset_names()
    if name.lower() in names:
        return config_folder() / "robots" / f"{name.lower()}.yaml"
    path = folder / Path(name).expanduser()
    if path.is_file():
        return path
    close = difflib.get_close_matches(name.lower(), names, n=1)
    raise InputError(
        f"{KEY}: '{name}' is no file and no bundled robot. "
        + (f"Did you mean '{close[0]}'? " if close else "")
        + f"Bundled: {', '.join(names)}."
    )
