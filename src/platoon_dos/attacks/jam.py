"""A receiver inside the window hears nothing, not even a beacon that was held until then."""

from dataclasses import dataclass
from typing import Literal

from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import Site, Window


class Jam(Window):
    """Drops every beacon that would arrive inside the window."""

    on_arrival = True

    kind: Literal["jam"] = "jam"

    def build(self, site: Site) -> Attack:
        return Deafen()


@dataclass(slots=True)
class Deafen:
    @kernel
    def apply(self, message: Message) -> None:
        message.dropped = True
