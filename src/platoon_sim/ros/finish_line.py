"""Shows a run's progress, and ends it."""

import math
from collections.abc import Sequence

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_common.progress import Progress
from platoon_common.ros import qos
from platoon_common.ros.clock import wall_timer
from platoon_control.ros import topics
from platoon_control.ros.coordinator import Coordinator
from platoon_control.ros.fleet_odometry import UNSEEN, FleetOdometry
from platoon_sim.ending import Ending
from platoon_sim.ros.lane_keeper import LaneKeeper

CHECK_PERIOD = 0.05  # s of run time, for a plant that is not ours
REMEMBER_PERIOD = 0.5  # s


class FinishLine:
    def __init__(self, ending: Ending, road_length: float, vehicles: int) -> None:
        self._ending, self._vehicles = ending, vehicles
        self._length = road_length
        self._progress: Progress | None = None

    def check(
        self,
        coordinator: Coordinator,
        time: float,
        positions: Sequence[float],
        speeds: Sequence[float],
        lane: Sequence[int],
    ) -> bool:
        """End the run if it is over, and return whether it is. Only those in the lane count."""
        if list(lane) != list(range(self._vehicles)) or len(positions) > self._vehicles:
            watched = self._ending.stand_ins(lane)
            positions, speeds = [positions[i] for i in watched], [speeds[i] for i in watched]
        if self._progress is None:
            self._progress = Progress("driving", round(self._length), "m")
        driven = round(min(max(positions[-1], 0.0), self._length))
        if driven > self._progress.done:
            self._progress.reach(driven)
        end = self._ending.check(time, positions, speeds)
        if end is not None:
            self.close(end.completed)
            coordinator.end(end.completed, end.reason)
        return end is not None

    def close(self, completed: bool = False) -> None:
        if self._progress is not None:
            self._progress.close(completed)


class OdometryWatch:
    """Ends the run on a plant that is not ours, by the vehicles' odometry."""

    def __init__(
        self,
        node: Node,
        coordinator: Coordinator,
        line: FinishLine,
        keeper: LaneKeeper,
        vehicles: int,
        topic: str,
    ) -> None:
        self.close = line.close
        self._coordinator = coordinator
        self._line, self._keeper = line, keeper
        self._checked = 0.0
        self.fleet = FleetOdometry(node, vehicles, topic, qos.SENSOR, self._on_odometry)
        self._positions = node.create_publisher(Float64MultiArray, topics.POSITIONS, qos.LATCHED)
        wall_timer(node, REMEMBER_PERIOD, self._remember)

    def _remember(self) -> None:
        """Keep the positions for a controller that restarts: a pose does not tell the lap."""
        positions = [math.nan if s == UNSEEN else s for s in self.fleet.positions]
        self._positions.publish(Float64MultiArray(data=positions))
        if self._coordinator.status.start_time is None:  # it may be a restart, after a leave
            self._excuse_the_absent(0.0)

    def _excuse_the_absent(self, time: float) -> tuple[int, ...]:
        """Return the lane."""
        lane = self._keeper.infer_lane(time)
        absent = set(range(len(self.fleet.positions))).difference(lane)
        self._coordinator.absent = set(map(topics.vehicle_name, absent))
        return lane

    def _on_odometry(self, stamp: float) -> None:
        status, fleet = self._coordinator.status, self.fleet
        if status.state == "ended" or status.start_time is None:
            return
        time = stamp - status.start_time
        if time < self._checked + CHECK_PERIOD:
            return
        self._checked, lane = time, self._excuse_the_absent(time)
        if status.state == "running" and all(fleet.positions[i] != UNSEEN for i in lane):
            self._line.check(self._coordinator, time, fleet.positions, fleet.speeds, lane)
