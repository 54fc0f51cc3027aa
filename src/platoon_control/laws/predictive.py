"""The spatial law on the vehicle's own fresh state, against its neighbours' predicted tracks.

Beyond a neighbour's newest sample, at s₀, its errors are carried forward as

    δ(s) = δ(s₀)·exp(−(s − s₀)/L_f),    t(s) = t(s₀) + ∫(1/v_ref + δ₁) ds.

So its own loop has no delay, whatever the link does. `spatial.py` has the command.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation
from platoon_control.laws.spatial import (
    SpatialLaw,
    measure_own_errors,
    spatial_command,
    view_neighbours,
)


@dataclass(slots=True)
class Predictive(SpatialLaw):
    @kernel
    def command(self, seen: Observation) -> float:
        measure_own_errors(self, seen)
        view_neighbours(self, seen, self.fresh)
        return spatial_command(self, seen, self.fresh, True)
