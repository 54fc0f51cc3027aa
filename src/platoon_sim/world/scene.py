"""The vehicles lined up on their route: what both simulators are built from."""

import math
from dataclasses import dataclass
from typing import Any

import jinja2
import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.ros.settings import RobotSettings
from platoon_control.route.follower import front_offset
from platoon_control.route.line import Pose, Route
from platoon_control.route.load import load_route, start_positions
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec
from platoon_sim.settings import BodySettings
from platoon_sim.world.chassis import MAX_STEERING, Chassis, build_chassis

MAX_VEHICLES = 64
WORLD_FRAME = "map"
TF = "/tf"
_ALL_ROUND = 3.14  # rad to each side


@dataclass(frozen=True)
class SceneVehicle:
    name: str
    settings: VehicleSettings
    chassis: Chassis
    start: float  # road position
    pose: Pose
    odom_frame: str
    lidar: Pose  # on the vehicle
    min_range: float

    @property
    def base_frame(self) -> str:
        return f"{self.name}/base_link"

    @property
    def scan_frame(self) -> str:
        return f"{self.name}/scan"


@dataclass(frozen=True, eq=False)
class Scene:
    spec: PlatoonSpec
    route: Route
    route_settings: RouteSettings
    robot: RobotSettings
    body: BodySettings
    vehicles: tuple[SceneVehicle, ...]

    @property
    def scan_angles(self) -> FloatArray:
        """In the lidar's frame. One that sees less than a full circle looks to the front."""
        half, rays = self.body.scan_angle, self.body.scan_rays
        if half > _ALL_ROUND:
            return np.linspace(-math.pi, math.pi, rays)
        return np.linspace(-half, half, rays) - math.remainder(self.robot.given_scan_yaw, math.tau)

    def fixed_frames(self) -> list[tuple[str, str, Pose, float]]:
        """Return each frame that does not move: its parent, its name, its pose and its height."""
        frames = [
            (v.base_frame, v.scan_frame, v.lidar, v.chassis.box_height) for v in self.vehicles
        ]
        if self.route_settings.odometry == "spawn":
            frames += [(WORLD_FRAME, v.odom_frame, v.pose, 0.0) for v in self.vehicles]
        return frames

    def render(self, template: str, **values: Any) -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("platoon_sim"),
            undefined=jinja2.StrictUndefined,
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            finalize=lambda value: f"{value:.12g}" if isinstance(value, float) else value,
        )
        page = environment.get_template(template)
        return page.render(scene=self, body=self.body, max_steering=MAX_STEERING, **values)


def build_scene(
    spec: PlatoonSpec, settings: RouteSettings, robot: RobotSettings, body: BodySettings
) -> Scene:
    """Line the platoon up behind the first waypoint, or say what the scenario lacks for that."""
    route = load_route(settings, spec.fleet)
    lacking = _lacking(spec, route, robot)
    if route is None or lacking:
        raise InputError(
            f"MuJoCo and Gazebo need {'; '.join(lacking)}. The scenarios `robots` and `cars` show "
            "all of it."
        )
    starts = start_positions(spec)
    room = spec.fleet[-1].length + spec.platoon.standstill_gap - starts[-1]
    if route.loop and room > route.length:
        raise InputError(
            f"route: the loop is {route.length:.3g} m long, and the platoon needs {room:.3g} m "
            "at rest. Enlarge the route, or lower platoon.followers."
        )
    scale = min(vehicle.length for vehicle in spec.fleet)
    vehicles = []
    for index, (vehicle, start) in enumerate(zip(spec.fleet, starts, strict=True)):
        name, front = topics.vehicle_name(index), front_offset(settings, vehicle)
        given = settings.start_poses.get(index)
        vehicles.append(
            SceneVehicle(
                name=name,
                settings=vehicle,
                chassis=build_chassis(vehicle, body, front, scale, robot.wheelbase),
                start=start,
                pose=Pose(*given) if given else route.pose_at(start - front),
                odom_frame=WORLD_FRAME if settings.odometry == "world" else f"{name}/odom",
                lidar=Pose(front - robot.range_offset, 0.0, robot.given_scan_yaw),
                min_range=body.min_range or 0.02 * vehicle.length,
            )
        )
    return Scene(spec, route, settings, robot, body, tuple(vehicles))


def _lacking(spec: PlatoonSpec, route: Route | None, robot: RobotSettings) -> list[str]:
    senses = any(vehicle.range_sensor for vehicle in spec.fleet)
    needs = {
        "route.waypoints as a file, a list or `oval`": route is None,
        "a start from rest (road.rest_to_rest: true)": spec.leader_reference.speed[0] > 0,
        "robot.range_input: scan": senses and robot.range_input != "scan",
        "robot.cmd_vel: twist, twist_stamped or ackermann": robot.cmd_vel == "none",
        f"platoon.followers below {MAX_VEHICLES}": len(spec.fleet) > MAX_VEHICLES,
    }
    return [need for need, is_missing in needs.items() if is_missing]
