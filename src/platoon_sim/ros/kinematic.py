"""The kinematic sim node. It owns `/clock`, and is the run's coordinator too."""

from rclpy.node import Node

from platoon_common.errors import RunError
from platoon_common.ros.clock import wall_timer
from platoon_control.ros import topics
from platoon_control.ros.coordinator import Coordinator, StartRules
from platoon_control.ros.membership import is_tick
from platoon_control.spec import PlatoonSpec
from platoon_sim.plant import KinematicPlant
from platoon_sim.ros.finish_line import FinishLine
from platoon_sim.ros.lane_keeper import LaneKeeper
from platoon_sim.ros.plant_topics import PlantTopics

WATCH = 0.05  # s between looks at a lockstep run
STALL = 60.0  # s without a step after which it has failed


class _KinematicSim:
    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        plant: KinematicPlant,
        rules: StartRules,
        finish_line: FinishLine,
        keeper: LaneKeeper,
        lockstep: bool,
    ) -> None:
        self._plant = plant
        self._period = spec.controller.period
        self._finish_line = finish_line
        self._commands = [0.0] * len(spec.fleet)
        self._keeper = keeper
        strangers = len(plant.positions) - len(spec.fleet)
        self._topics = PlantTopics(
            node, spec.fleet, lockstep, self._on_command, strangers=strangers
        )
        self._coordinator = Coordinator(node, rules, own_clock=lambda: plant.time)

    def close(self) -> None:
        self._finish_line.close()

    def _on_command(self, index: int, stamp: float, acceleration: float) -> None:
        raise NotImplementedError

    def _is_under_way(self) -> bool:
        status = self._coordinator.status
        return status.start_time is not None and status.state != "ended"

    def _end_if_over(self) -> bool:
        plant = self._plant
        motion = plant.positions.tolist(), plant.speeds.tolist()
        return self._finish_line.check(self._coordinator, plant.time, *motion, plant.lane.order)

    def _publish(self) -> None:
        self._keeper.update(self._plant)
        self._topics.publish(self._plant)

    def _advance(self) -> None:
        self._plant.advance(self._commands, self._period)
        self._publish()


class LockstepSim(_KinematicSim):
    """Advances as soon as every controller has answered."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        plant: KinematicPlant,
        rules: StartRules,
        finish_line: FinishLine,
        keeper: LaneKeeper,
    ) -> None:
        super().__init__(node, spec, plant, rules, finish_line, keeper, lockstep=True)
        self._due: set[int] = set()
        self._standings_due = self._idle_looks = 0
        self._has_begun = False
        keeper.on_standing = self._on_standing
        wall_timer(node, WATCH, self._watch)

    def _watch(self) -> None:
        if not self._is_under_way():
            return
        if not self._has_begun:
            self._has_begun = True
            self._publish()
        # Counting looks, not seconds, forgives a process that was suspended.
        self._idle_looks += 1
        if self._idle_looks * WATCH > STALL:
            late = ", ".join(map(topics.vehicle_name, sorted(self._due)[:5])) or "a vehicle"
            raise RunError(
                f"no command from {late} for {STALL:g} s. In lockstep the relay and every "
                "controller must run from the start to the end."
            )

    def _on_command(self, index: int, stamp: float, acceleration: float) -> None:
        if index not in self._due or abs(stamp - self._plant.time) > self._period / 2:
            return
        self._commands[index] = acceleration
        self._due.remove(index)
        self._step_if_complete()

    def _on_standing(self) -> None:
        self._standings_due -= 1
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        complete = not self._due and self._standings_due == 0
        if complete and self._is_under_way() and not self._end_if_over():
            self._advance()

    def _publish(self) -> None:
        vehicles = len(self._commands)
        ticks = self._keeper.is_active and is_tick(self._plant.time, self._period)
        self._due, self._idle_looks = set(range(vehicles)), 0
        self._standings_due = vehicles if ticks else 0
        super()._publish()


class PacedSim(_KinematicSim):
    """Advances by the wall clock. Its vehicles brake by themselves when commands stop coming."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        plant: KinematicPlant,
        rules: StartRules,
        finish_line: FinishLine,
        keeper: LaneKeeper,
        command_timeout: float,
    ) -> None:
        super().__init__(node, spec, plant, rules, finish_line, keeper, lockstep=False)
        self._timeout = command_timeout
        self._commanded = [0.0] * len(spec.fleet)
        self._fleet = spec.fleet
        wall_timer(node, self._period, self._tick)

    def _on_command(self, index: int, stamp: float, acceleration: float) -> None:
        # What was commanded while time stood still was meant for a vehicle that has not started.
        if stamp > 0:
            self._commands[index], self._commanded[index] = acceleration, self._plant.time

    def _tick(self) -> None:
        if self._coordinator.status.start_time is None:
            self._publish()
        elif self._is_under_way() and not self._end_if_over():
            for index, commanded in enumerate(self._commanded):
                if self._plant.time - commanded > self._timeout:
                    self._commands[index] = -self._fleet[index].max_braking
            self._advance()
