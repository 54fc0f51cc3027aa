"""The registry of attacks: those that a scenario can name, each by its `kind`."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from platoon_common.declaration import fold_kind
from platoon_dos.attacks.custom import Custom
from platoon_dos.attacks.duty_cycle import DutyCycle
from platoon_dos.attacks.flood import Flood
from platoon_dos.attacks.forge import Forge
from platoon_dos.attacks.jam import Jam
from platoon_dos.attacks.jammer import Jammer
from platoon_dos.attacks.latency import Latency
from platoon_dos.attacks.loss import Loss
from platoon_dos.attacks.replay import Replay
from platoon_dos.attacks.spatial_delay import SpatialDelay
from platoon_dos.attacks.trace import Trace

MAX_ATTACKS = 100

AttackSettings = Annotated[
    SpatialDelay
    | Latency
    | Loss
    | Jam
    | DutyCycle
    | Flood
    | Trace
    | Jammer
    | Forge
    | Replay
    | Custom,
    Field(discriminator="kind"),
    BeforeValidator(fold_kind),
]
