"""The controller node running free: each odometry message gives a command."""

import functools
import math
from typing import cast

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import now, wall_timer
from platoon_control.ros import topics
from platoon_control.ros.controller_io import ControllerIO
from platoon_control.ros.drive_listeners import drive_obstacle
from platoon_control.ros.join_and_leave import serve_wishes
from platoon_control.ros.membership import Membership
from platoon_control.ros.odometry_gate import OdometryGate
from platoon_control.ros.participant import answer_roll_call, follow_status
from platoon_control.ros.range_input import RangeInput
from platoon_control.ros.roll_call import REFUSED, REMINDER
from platoon_control.ros.route_tracker import RouteTracker
from platoon_control.ros.settings import RobotSettings
from platoon_control.ros.start_state import StartState
from platoon_control.ros.status import RunStatus
from platoon_control.route.follower import Place
from platoon_control.spec import PlatoonSpec

WATCH = 0.02  # s between checks for stale odometry
MAX_LEAD = 1.0  # s by which a stamp may be ahead of the node's clock, since /clock may lag
OFF_ROUTE = "off its route"


class FreeController:
    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        robot: RobotSettings,
        io: ControllerIO,
        tracker: RouteTracker,
        checks_start: bool,
    ) -> None:
        """`checks_start` is for a plant whose sensors and drives are not built from the spec."""
        self._node, self._io, self._tracker = node, io, tracker
        self._timeout = robot.sensor_timeout
        self._period = spec.controller.period
        self._checks_start, self._cmd_vel = checks_start, robot.cmd_vel
        self._state = StartState(node)
        vehicle = spec.fleet[io.index]
        self._new_range = functools.partial(RangeInput, node, robot, vehicle, tracker)
        self._has_sensor = vehicle.range_sensor
        self._range = self._new_range() if io.index > 0 and self._has_sensor else None
        self._membership = cast(Membership, io.membership)
        self._has_status = False
        self._position = 0.0
        self._carried = vehicle.length + spec.top_speed * robot.sensor_timeout  # m in one step
        self._gate = OdometryGate(vehicle, spec.top_speed)
        self._rewound = False  # the clock has stepped back, and no odometry has come since
        self._stamps_behind = 0
        self._stamp = -math.inf  # of the odometry that gave the last command
        self._origin: float | None = None  # the ROS time from which the controller counts
        self._clock = 0.0
        self._commanded = 0.0
        self._blind = False
        self._off_route = False
        self._no_odometry = f"no odometry on {node.resolve_topic_name(topics.ODOM)}"
        self._odometry_fault = self._no_odometry

        node.create_subscription(Odometry, topics.ODOM, self._on_odometry, qos.SENSOR, raw=True)
        # A real radio should drop a beacon rather than hold newer ones back to resend it.
        io.radio.listen(self._on_beacon, qos.RELIABLE if robot.relay else qos.LOSSY, robot.relay)
        serve_wishes(node, self._membership.member, self._prepare_to_join)
        follow_status(node, self._on_status)
        answer_roll_call(node, io.name, self._answer)
        wall_timer(node, WATCH, self._watch)

    def wind_down(self, elapsed: float) -> bool:
        return self._io.drive.wind_down(now(self._node), elapsed)

    def _obstacle(self) -> str:
        if obstacle := self._io.gains_obstacle() or self._tracker.obstacle():
            return obstacle
        if self._is_stale(self._now()):
            return self._odometry_fault
        if self._off_route:
            return f"{OFF_ROUTE}: see route.odometry, route.start_poses and route.lane_width"
        if not self._checks_start:
            return ""
        first = self._state.start_time is None
        if self._range is not None:
            if obstacle := self._range.obstacle(self._clock):
                return obstacle
            self._range.publish_start_gap(first)
            if first and (obstacle := self._range.timing_obstacle(self._period)):
                return obstacle
        return drive_obstacle(self._node, self._cmd_vel) if first else ""

    def _prepare_to_join(self) -> str:
        state = self._membership.member.state
        if state.phase == "out" and not self._checks_start:
            return "the kinematic plant cannot put a vehicle back into the lane"
        if obstacle := self._obstacle():
            return obstacle
        tail = state.roster.members[-1]
        if tail == state.vehicle:
            return "the leader has yet to hear that it has left"
        if not self._tracker.fall_in_behind(tail, self._position):
            return f"a vehicle joins at the tail: put it behind {topics.vehicle_name(tail)}"
        return ""

    def _answer(self) -> str:
        """The coordinator may be on another computer, so a refusal is logged here as well."""
        obstacle = self._obstacle()
        if obstacle.startswith(REFUSED):
            self._node.get_logger().error(obstacle, throttle_duration_sec=REMINDER)
        return obstacle

    @property
    def _is_wanted(self) -> bool:
        """A vehicle that has left, or was missed, may be anywhere: that is no fault."""
        state = self._membership.member.state
        return state.phase != "out" and state.vehicle not in state.roster.lost

    def _is_stale(self, clock: float) -> bool:
        return clock - self._stamp > self._timeout

    def _now(self) -> float:
        """Read the clock, and start afresh if it has jumped back, as a looped bag makes it."""
        clock = now(self._node)
        if clock < self._clock - self._timeout:
            self._rewind()
        self._clock = clock
        return clock

    def _rewind(self) -> None:
        self._stamp, self._origin, self._rewound = -math.inf, None, True
        if self._range:
            self._range.forget()

    def _on_status(self, status: RunStatus) -> None:
        self._state.update(status)
        if not self._has_status and status.start_time is not None:
            self._membership.recall()
        self._has_status = True
        self._tracker.join(under_way=status.start_time is not None)

    def _on_beacon(self, link: str, data: bytes) -> None:
        clock = self._now()
        if self._state.has_started(clock):
            self._io.receive(link, data, self._run_time(clock))

    def _run_time(self, stamp: float) -> float:
        """Count from the start. Before it, count from anything: the vehicle only holds still."""
        origin = self._state.start_time if self._state.has_started(stamp) else self._origin
        if origin is None or origin != self._origin:
            self._origin = origin = stamp if origin is None else origin
            self._io.controller.reset()
        return stamp - origin

    def _on_odometry(self, data: bytes) -> None:
        pose, clock = cdr.decode_odometry(data), self._now()
        pose = pose._replace(stamp=pose.stamp or clock)
        lead = pose.stamp - clock
        if not -self._timeout <= lead <= MAX_LEAD:
            self._odometry_fault = (
                f"its odometry is stamped {lead:+.3g} s from its clock; check use_sim_time"
            )
        elif objection := self._gate.objection(pose):
            self._odometry_fault = objection
            self._io.drive.repeat(pose.stamp)
        elif self._is_next(pose.stamp):
            if self._rewound and self._gate.jumped:  # else the motion goes on, in its lap
                self._tracker.return_to_start()
            if self._range and self._range.body_frame is None:
                self._range.body_frame = deserialize_message(data, Odometry).child_frame_id
            if place := self._tracker.locate(pose):
                self._stamp, self._rewound = pose.stamp, False
                self._odometry_fault = self._no_odometry
                self._control(pose.stamp, place, pose.speed)

    def _is_next(self, stamp: float) -> bool:
        """Whether a stamp is due for a command. Stamps that stay behind begin a new count."""
        self._stamps_behind = self._stamps_behind + 1 if stamp < self._stamp - self._period else 0
        if self._stamps_behind > 1:
            self._rewind()
        return stamp - self._stamp >= self._period / 4

    def _control(self, stamp: float, place: Place, speed: float) -> None:
        io, controller = self._io, self._io.controller
        self._off_route, self._commanded = place.off_route, self._clock
        moved, self._position = abs(place.position - self._position), place.position
        if self._blind:
            # Its model of the vehicle knows nothing of the braking meanwhile.
            controller.reset()
            self._blind = False
            self._node.get_logger().info("odometry is back")
        time, member = self._run_time(stamp), self._membership.member
        if member.state.phase in ("free", "joining") and moved > self._carried:
            controller.reset()
        if self._state.has_started(stamp):
            io.shake_hands(time, place.position)
        if self._range is None and self._has_sensor and member.state.phase in ("out", "free"):
            self._range = self._new_range()  # the first leader needs one only to join again
        fault = OFF_ROUTE if place.off_route and self._is_wanted else ""
        holding = fault or self._state.reason_to_hold(stamp) or io.gains_obstacle()
        holding = (
            holding or self._membership.reason_to_hold or (OFF_ROUTE if place.off_route else "")
        )
        if self._range and (new := self._range.take(stamp)):
            taken = time - (stamp - new.stamp)
            controller.measure(taken, new.sighting.gap, new.rate, new.sighting.reach)
        if holding:
            command = controller.hold(time, place.position, speed)
        else:
            command = controller.step(time, place.position, speed)
        set_point = controller.velocity_command
        if holding:
            # Noise on the measured speed must not creep into a stopped vehicle's set-point.
            set_point = min(
                set_point, io.drive.speed if io.drive.has_commanded else max(speed, 0.0)
            )
        io.drive.command(stamp, command, set_point, self._tracker.yaw_rate(set_point))
        self._tracker.publish(stamp, place, speed)
        if self._state.has_started(stamp):
            io.send_beacon(stamp)
        io.report(stamp, holding, fault=bool(fault))

    def _watch(self) -> None:
        """Without odometry, brake and send no beacon: the followers then assume the worst."""
        clock = self._now()
        if not (self._is_stale(clock) and self._io.drive.has_commanded):
            return
        self._io.drive.brake(clock, min(clock - self._commanded, 2 * WATCH))
        self._commanded = clock
        self._io.report(clock, self._odometry_fault, fault=self._is_wanted)
        if not self._blind:
            self._blind = True
            self._node.get_logger().error(f"{self._odometry_fault}: stopping the vehicle")
