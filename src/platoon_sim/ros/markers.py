"""Draws the vehicles and the state of their links, for RViz and Foxglove."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from platoon_common.errors import InputError
from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import wall_timer
from platoon_control.ros import topics
from platoon_control.route.line import Pose
from platoon_control.route.load import load_route, route_from_points
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import VehicleSettings
from platoon_sim.world.scene import WORLD_FRAME

PERIOD = 0.1  # s
MAX_ROUTE_POINTS = 500
COLOURS = {
    "leader": (0.9, 0.55, 0.1),
    "follower": (0.1, 0.4, 0.75),
    "plain": (0.9, 0.9, 0.9),
    "live": (0.0, 0.7, 0.45),
    "late": (0.95, 0.85, 0.2),
    "silent": (0.85, 0.15, 0.15),
}


class Markers:
    """Without a route the road is the x axis, and the view travels with the leader."""

    def __init__(
        self,
        node: Node,
        fleet: Sequence[VehicleSettings],
        settings: RouteSettings,
        road_topic: str,
        beacon_period: float,
    ) -> None:
        self._node, self._fleet, self._settings = node, fleet, settings
        self._route = load_route(settings, fleet)
        self._patience = 3 * beacon_period
        self._scale = min(vehicle.length for vehicle in fleet)
        self._odometry: dict[int, cdr.Pose] = {}
        self._beacons: dict[tuple[int, str], tuple[float, float]] = {}  # sent, and arrived
        self._time = 0.0
        self._publisher = node.create_publisher(MarkerArray, topics.MARKERS, qos.LATCHED)
        subscribe = partial(node.create_subscription, qos_profile=qos.SENSOR, raw=True)
        for index in range(len(fleet)):
            subscribe(Odometry, topics.of_vehicle(index, road_topic), partial(self._moved, index))
            for link in topics.links_of(index):
                heard = partial(self._heard, index, link)
                subscribe(JointTrajectory, topics.of_vehicle(index, link), heard)
        if settings.waypoints == "topic":
            node.create_subscription(Path, topics.ROUTE, self._take_route, qos.LATCHED)
        wall_timer(node, PERIOD, self._draw)

    def _moved(self, index: int, data: bytes) -> None:
        with suppress(cdr.Malformed):
            odometry = cdr.decode_odometry(data)
            if math.isfinite(odometry.x + odometry.y):
                self._odometry[index] = odometry
                self._time = max(known.stamp for known in self._odometry.values())

    def _heard(self, receiver: int, link: str, data: bytes) -> None:
        with suppress(cdr.Malformed):
            self._beacons[receiver, link] = cdr.decode_stamp(data), self._time

    def _take_route(self, path: Path) -> None:
        points = np.array([(step.pose.position.x, step.pose.position.y) for step in path.poses])
        try:
            self._route = route_from_points(points, self._settings, self._fleet, topics.ROUTE)
        except InputError as error:
            self._node.get_logger().warning(str(error))

    def _draw(self) -> None:
        if 0 not in self._odometry or not self._publisher.get_subscription_count():
            return
        centres = {
            index: self._place(odometry.x - self._fleet[index].length / 2, odometry.y)
            for index, odometry in self._odometry.items()
        }
        markers = [self._road()]
        for index, centre in centres.items():
            markers += self._vehicle(index, centre)
            for link in topics.links_of(index):
                sender = index - 1 if link == topics.PREDECESSOR else 0
                if sender in centres:
                    markers.append(self._link(index, link, centres[sender], centre))
        self._publisher.publish(MarkerArray(markers=markers))

    def _place(self, position: float, left: float) -> Pose:
        if self._route is None:
            return Pose(position - self._odometry[0].x, left, 0.0)
        return self._route.pose_at(position).then(Pose(0.0, left, 0.0))

    def _road(self) -> Marker:
        if self._route is None:  # dashes that slide past
            kind, dash = Marker.LINE_LIST, self._scale
            first = 2 * dash * (self._odometry[0].x // (2 * dash) + 10)
            along = first - dash * np.arange(MAX_ROUTE_POINTS // 2)
        else:
            kind, along = Marker.LINE_STRIP, np.linspace(0, self._route.length, MAX_ROUTE_POINTS)
        marker = _marker("road", 0, kind, "plain")
        marker.scale.x = self._scale / 25
        marker.points = [_point(self._place(position, 0.0), 0.0) for position in along.tolist()]
        return marker

    def _vehicle(self, index: int, centre: Pose) -> list[Marker]:
        hull = _marker("vehicles", index, Marker.CUBE, "follower" if index else "leader")
        hull.scale.x = float(self._fleet[index].length)
        hull.scale.y, hull.scale.z = 0.45 * self._scale, 0.35 * self._scale
        hull.pose.position = _point(centre, hull.scale.z / 2)
        hull.pose.orientation.z = math.sin(centre.yaw / 2)
        hull.pose.orientation.w = math.cos(centre.yaw / 2)
        label = _marker("labels", index, Marker.TEXT_VIEW_FACING, "plain")
        label.text = f"{index}: {self._odometry[index].speed:.2f} m/s"
        label.scale.z = 0.35 * self._scale
        label.pose.position = _point(centre, 0.8 * self._scale)
        return [hull, label]

    def _link(self, receiver: int, link: str, start: Pose, end: Pose) -> Marker:
        sent, arrived = self._beacons.get((receiver, link), (-math.inf, -math.inf))
        state = "late" if arrived - sent > self._patience else "live"
        if not 0 <= self._time - arrived <= self._patience:
            state = "silent"
        marker = _marker(f"links/{link}", receiver, Marker.LINE_STRIP, state)
        marker.scale.x = self._scale / 20
        roof = 0.35 * self._scale
        rise = self._scale * (0.3 if link == topics.PREDECESSOR else 0.6 * receiver)
        middle = Pose((start.x + end.x) / 2, (start.y + end.y) / 2, 0.0)
        marker.points = [_point(start, roof), _point(middle, roof + rise), _point(end, roof)]
        return marker


def _marker(group: str, number: int, kind: int, colour: str) -> Marker:
    red, green, blue = COLOURS[colour]
    marker = Marker(ns=group, id=number, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=1.0))
    marker.header.frame_id = WORLD_FRAME
    return marker


def _point(pose: Pose, height: float) -> Point:
    return Point(x=float(pose.x), y=float(pose.y), z=float(height))
