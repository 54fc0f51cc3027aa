"""What release 0.1.0 (commit c422762) wrote and offered. Never write these files again."""

from pathlib import Path

import yaml

DATA = Path(__file__).resolve().parents[1] / "release" / "data"


def stored(name):
    return yaml.safe_load((DATA / name).read_text(encoding="utf-8"))


def lost_from(old, new, path=""):
    """Return the key paths of `old` that `new` lacks, or holds with another value."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            lost
            for key, value in old.items()
            for lost in (
                lost_from(value, new[key], f"{path}{key}.") if key in new else [path + key]
            )
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return lost_from(*({str(i): item for i, item in enumerate(x)} for x in (old, new)), path)
    return [] if old == new else [path.rstrip(".")]
