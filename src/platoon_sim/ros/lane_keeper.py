"""Keeps the logbook of the lane, by the vehicles' `membership`."""

from collections.abc import Callable

from rclpy.node import Node

from platoon_control.membership.handshake import State, first_state
from platoon_control.membership.logbook import Logbook
from platoon_control.membership.role import Role
from platoon_control.ros.standings import follow_standings
from platoon_control.spec import PlatoonSpec
from platoon_sim.plant import KinematicPlant


class LaneKeeper:
    def __init__(
        self, node: Node, spec: PlatoonSpec, lockstep: bool, announce: Callable[[Logbook], None]
    ) -> None:
        """`announce` is given the logbook whenever that may have changed."""
        vehicles, members = len(spec.fleet), tuple(spec.first_members)
        # In lockstep nothing but an event changes the platoon.
        self.is_active = spec.has_traffic or not lockstep
        self.on_standing: Callable[[], None] = lambda: None
        self._states = [first_state(index, members, vehicles) for index in range(vehicles)]
        self._announce = announce
        self._logbook = Logbook(vehicles, members)
        announce(self._logbook)
        if self.is_active:
            follow_standings(node, vehicles, lockstep, self._take)

    @property
    def has_changed(self) -> bool:
        """Whether the vehicles may no longer stand in the order of their indices."""
        return any(state.roster.version for state in self._states)

    def update(self, plant: KinematicPlant) -> None:
        """Let vehicles come and go on our own plant, before its sensors read."""
        if self.is_active:
            lane = plant.lane
            lane.update(
                plant.time, (state.vehicle for state in self._states if state.phase == "out")
            )
            lane.logbook.observe(plant.time, self._states, lane.order)
            self._announce(lane.logbook)

    def infer_lane(self, time: float) -> tuple[int, ...]:
        """Return who is in the lane of a plant that is not ours, as far as the vehicles tell."""
        self._logbook.observe(time, self._states, None)
        self._announce(self._logbook)
        return self._logbook.orders[-1].lane

    def _take(self, state: State, _role: Role) -> None:
        self._states[state.vehicle] = state
        self.on_standing()
