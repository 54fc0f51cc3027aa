"""A user's class. It is compiled if it is written like ours: a dataclass with a kernel."""

from typing import Any, Literal

from platoon_common.declaration import REQUIRED, setting
from platoon_common.plugins import build_plugin
from platoon_dos.attacks import Attack
from platoon_dos.attacks.window import UNKNOWN_HOLD, Site, Window


class Custom(Window):
    """An attack of your own."""

    edits = True
    holds_by_place = True

    kind: Literal["custom"] = "custom"
    name: str = setting(REQUIRED, "", "`module:Class` or `file.py:Class`.", pattern=".+:.+")
    options: dict[str, Any] = setting({}, "", "Keyword arguments for the class.")

    def build(self, site: Site) -> Attack:
        attack: Attack = build_plugin(self.name, self.options, "apply", f"{site.key}.name")
        return attack

    def longest_hold(self) -> float:
        return UNKNOWN_HOLD
