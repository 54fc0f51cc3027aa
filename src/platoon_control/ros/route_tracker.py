"""From a robot's odometry to its road position, and from there to its steering."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from platoon_common.errors import InputError
from platoon_common.ros import cdr, qos
from platoon_control.ros import topics
from platoon_control.route.follower import Place, RouteFollower, Viewpoint, front_offset
from platoon_control.route.line import Route
from platoon_control.route.load import load_route, route_from_points, start_positions
from platoon_control.route.settings import RouteSettings
from platoon_control.spec import PlatoonSpec

FRAME = "road"
SAME_STAMP = 1e-6  # s: a float resolves no less at today's dates
KEPT_POSES = 1024  # for scans that arrive late


class RouteTracker:
    """Publishes `road_odom`: x along the road, y to the left of the route."""

    def __init__(self, node: Node, spec: PlatoonSpec, settings: RouteSettings, index: int) -> None:
        self.follower: RouteFollower | None = None
        self._node, self._fleet, self._settings, self._index = node, spec.fleet, settings, index
        self.front_offset = front_offset(settings, spec.fleet[index])
        self._start = start_positions(spec)[index]
        self._expected: float | None = None  # roughly where it is; None until that is known
        self._trail: deque[tuple[float, Viewpoint]] = deque(maxlen=KEPT_POSES)
        self._asked = False
        self._refusal = ""
        self._body = f"{topics.vehicle_name(index)}/base_link"
        self._publisher = node.create_publisher(Odometry, topics.ROAD_ODOM, qos.stream(False))
        self._positions: Sequence[float] = ()
        self._loop = 0.0  # the length of a closed route
        node.create_subscription(
            Float64MultiArray, topics.POSITIONS, self._on_positions, qos.LATCHED
        )
        if route := load_route(settings, spec.fleet):
            self._follow(route)
        elif settings.waypoints is not None:
            # Planners publish a path either latched or again and again.
            for profile in (qos.LATCHED, qos.SENSOR):
                node.create_subscription(Path, topics.ROUTE, self._on_path, profile)

    def obstacle(self) -> str:
        if self._settings.waypoints is None:
            return ""
        if self.follower is None:
            return self._refusal or f"no path on {topics.ROUTE}"
        return "its lap is not known yet" if self._expected is None else ""

    def join(self, under_way: bool) -> None:
        """Learn where to look on the route. Only the coordinator remembers the lap of a run."""
        if self._asked:
            return
        self._asked = True
        if under_way:
            self._recall_lap()
        else:
            self.return_to_start()

    def fall_in_behind(self, tail: int, position: float) -> bool:
        """Take the lap that puts the vehicle behind another. Return False if it is ahead of it."""
        if tail >= len(self._positions) or not math.isfinite(ahead := self._positions[tail]):
            return True
        if self._loop:
            self._expect(position + self._loop * math.floor((ahead - position) / self._loop))
        return bool(self._loop) or position < ahead

    def return_to_start(self) -> None:
        self._expect(self._start)

    def locate(self, pose: cdr.Pose) -> Place | None:
        if self.obstacle():
            return None
        if self.follower is not None:
            place = self.follower.locate(pose.x, pose.y, pose.yaw)
            if self._trail and pose.stamp <= self._trail[-1][0]:
                self._trail.clear()
            self._trail.append((pose.stamp, self.follower.viewpoint))
            return place
        if self._settings.odometry == "world":
            return Place(pose.x, 0.0, off_route=False)
        spawn = self._settings.start_poses.get(self._index, (self._start,))[0]
        return Place(spawn + pose.x, 0.0, off_route=False)

    def viewpoint_at(self, stamp: float) -> Viewpoint | None:
        """Return where the vehicle was at a stamp, or None if that is before all that is kept."""
        later: tuple[float, Viewpoint] | None = None
        for time, viewpoint in reversed(self._trail):
            if time <= stamp + SAME_STAMP:
                if later is None:
                    return viewpoint
                return viewpoint.toward(later[1], (stamp - time) / (later[0] - time))
            later = time, viewpoint
        return None

    def yaw_rate(self, speed: float) -> float:
        return self.follower.yaw_rate(speed) if self.follower else 0.0

    def publish(self, stamp: float, place: Place, speed: float) -> None:
        self._publisher.publish(
            cdr.encode_odometry(
                stamp, FRAME, self._body, place.position, speed, place.lateral_error
            )
        )

    def _follow(self, route: Route) -> None:
        vehicle, self._loop = self._fleet[self._index], route.length if route.loop else 0.0
        self.follower = RouteFollower(route, self._settings, vehicle, self._index, self._start)
        if self._expected is not None:
            self.follower.expect(self._expected)

    def _expect(self, position: float) -> None:
        self._expected = position
        if self.follower is not None:
            self.follower.expect(position)

    def _on_positions(self, message: Float64MultiArray) -> None:
        self._positions = message.data
        self._recall_lap()

    def _recall_lap(self) -> None:
        if self._asked and self._expected is None and self._index < len(self._positions):
            position = self._positions[self._index]
            self._expect(position if math.isfinite(position) else self._start)

    def _on_path(self, path: Path) -> None:
        """Take the first usable path. Another would change what every road position means."""
        if self.follower is not None:
            return
        points = np.array([(p.pose.position.x, p.pose.position.y) for p in path.poses])
        try:
            self._follow(route_from_points(points, self._settings, self._fleet, topics.ROUTE))
        except InputError as error:
            self._refusal = str(error)
