"""The paper's law: it holds the feedback of the newest sample that it has of every vehicle.

    ū(s) = −K·x(s_k),    s_k = the last multiple of h known of itself and of both neighbours

`spatial.py` has the command and its source.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.track import Passage, Track, passage_at
from platoon_control.laws.spatial import (
    SpatialLaw,
    measure_own_errors,
    spatial_command,
    view_neighbours,
)


@dataclass(slots=True)
class Sampled(SpatialLaw):
    holding: bool = False  # whether `held` is a complete sample
    held: Passage = part(Passage)

    @kernel
    def command(self, seen: Observation) -> float:
        measure_own_errors(self, seen)
        if seen.place == 0:  # the leader has no link to wait for
            view_neighbours(self, seen, self.fresh)
            return spatial_command(self, seen, self.fresh, True)
        _hold_newest_sample(self, seen)
        return spatial_command(self, seen, self.held, self.holding)


@kernel
def _hold_newest_sample(law: Sampled, seen: Observation) -> None:
    if not (seen.predecessor.heard or seen.leader.heard):
        return
    known = min(_reach(seen.track), _reach(seen.predecessor.track), _reach(seen.leader.track))
    if seen.track.count == 0 or known < seen.track.passages[0].position:
        return
    position = math.floor(known / law.sample_distance + 1e-9) * law.sample_distance
    if not law.holding or position > law.held.position:
        law.holding = True
        passage_at(seen.track, position, law.fade_length, law.held)
        view_neighbours(law, seen, law.held)


@kernel
def _reach(track: Track) -> float:
    return track.passages[track.count - 1].position if track.count > 0 else math.inf
