"""MuJoCo or Gazebo on the graph. For Gazebo, this is the bridge."""

import math
from array import array
from functools import partial

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import to_stamp, wall_timer
from platoon_control.ros import topics
from platoon_control.ros.participant import answer_roll_call, follow_status
from platoon_control.ros.status import RunStatus
from platoon_control.ros.velocity import velocity_messages
from platoon_sim.ros.lockstep import PATIENCE, Lockstep
from platoon_sim.ros.transforms import Transforms, has_tf
from platoon_sim.world.physics import Motion, PhysicsPlant


class PhysicsNode:
    """Steps by the wall clock; a late step slows simulated time, and is never made up.

    With `lockstep`, a step also waits for every vehicle's command and for the relay. A running
    platoon then steps as soon as it has them.
    """

    def __init__(self, node: Node, plant: PhysicsPlant, lockstep: bool) -> None:
        self.close = plant.close
        self._plant, self._log = plant, node.get_logger()
        self._log.info(f"the plant is {plant.description}")
        self._lockstep = Lockstep(plant.period) if lockstep else None
        commands = velocity_messages(plant.scene.robot)
        assert commands is not None  # a scene has a `cmd_vel`
        self._decode = commands.decode
        self._clock = node.create_publisher(Clock, topics.CLOCK, qos.RELIABLE)
        self._diagnostics = node.create_publisher(
            DiagnosticArray, topics.DIAGNOSTICS, qos.stream(lockstep=True)
        )
        self._ports = [_Ports(node, plant, index) for index in range(len(plant.scene.vehicles))]
        self._transforms = Transforms(node, plant.scene) if has_tf() else None
        for index in range(len(self._ports)):
            node.create_subscription(
                commands.kind,
                topics.of_vehicle(index, topics.CMD_VEL),
                partial(self._command, index),
                qos.LOSSY,
                raw=True,
            )
        if lockstep:
            node.create_subscription(
                Header, topics.RELAYED, self._on_relayed, qos.RELIABLE, raw=True
            )
        self._running = False
        self._reported: tuple[int, list[int]] | None = None
        answer_roll_call(node, "plant")
        follow_status(node, self._follow)
        wall_timer(node, plant.period, self._tick)

    def _follow(self, status: RunStatus) -> None:
        self._running = status.state == "running"

    def _command(self, index: int, data: bytes) -> None:
        try:
            stamp, speed, yaw_rate = self._decode(data)
        except cdr.Malformed:
            return
        self._plant.command(index, speed, yaw_rate)
        self._note(topics.vehicle_name(index), stamp or self._plant.time)

    def _on_relayed(self, data: bytes) -> None:
        # The relay looks at its clock twice a period, so waiting for this very step would be slow.
        self._note("the relay", cdr.decode_stamp(data) + self._plant.period)

    def _note(self, name: str, time: float) -> None:
        if self._lockstep is not None:
            self._lockstep.note(name, time)
            if self._running and not self._lockstep.late(self._plant.time):
                self._step()

    def _tick(self) -> None:
        lockstep, time = self._lockstep, self._plant.time
        # Counting ticks, not seconds, forgives a process that was suspended.
        if lockstep and (dead := lockstep.wait(time, self._plant.period)):
            self._log.warning(f"{', '.join(dead)}: silent for {PATIENCE:g} s; going on without")
        if not (lockstep and lockstep.late(time)):
            self._step()
        elif late := lockstep.to_remind(time):
            # Nodes take the clock and odometry as best effort, which a stalled process can lose.
            self._clock.publish(cdr.encode_clock(time))
            for vehicle, ports in zip(self._plant.scene.vehicles, self._ports, strict=True):
                if vehicle.name in late:
                    ports.repeat_odometry()

    def _step(self) -> None:
        plant = self._plant
        plant.advance()
        self._clock.publish(cdr.encode_clock(plant.time))
        odometry = [plant.odometry(index) for index in range(len(self._ports))]
        if self._transforms is not None:
            self._transforms.publish(plant.time, [motion.pose for motion in odometry])
        for ports, motion in zip(self._ports, odometry, strict=True):
            ports.publish(motion)
        self._report_contacts()
        if self._lockstep is not None:
            self._lockstep.stepped()

    def _report_contacts(self) -> None:
        """Once a second, and at once when there is a new one."""
        news = int(self._plant.time), list(self._plant.contacts)
        if news == self._reported:
            return
        self._reported = news
        message = DiagnosticArray()
        message.header.stamp = to_stamp(self._plant.time)
        message.status = [
            DiagnosticStatus(
                level=DiagnosticStatus.ERROR if count else DiagnosticStatus.OK,
                name=f"{vehicle.name}/plant",
                message="has touched another vehicle" if count else "no contact",
                hardware_id=vehicle.name,
                values=[KeyValue(key="contacts", value=str(count))],
            )
            for vehicle, count in zip(self._plant.scene.vehicles, news[1], strict=True)
        ]
        self._diagnostics.publish(message)


class _Ports:
    """One vehicle's publishers. Their messages are reused, since building one is slow."""

    def __init__(self, node: Node, plant: PhysicsPlant, index: int) -> None:
        self._plant, self._index = plant, index
        vehicle = plant.scene.vehicles[index]
        self._odometry = Odometry(child_frame_id=vehicle.base_frame)
        self._odometry.header.frame_id = vehicle.odom_frame
        self._truth = Odometry(child_frame_id=vehicle.name)
        self._truth.header.frame_id = "road"
        self._scan = LaserScan(
            angle_min=float(plant.angles[0]),
            angle_max=float(plant.angles[-1]),
            angle_increment=float(plant.angles[1] - plant.angles[0]),
            scan_time=max(vehicle.settings.range_period or 0.0, plant.period),
            range_min=vehicle.min_range,
            range_max=float(vehicle.settings.max_range),
        )
        self._scan.header.frame_id = vehicle.scan_frame
        self._rate = TwistStamped()
        self._rate.header.frame_id = vehicle.scan_frame
        messages = {topics.GROUND_TRUTH: self._truth, topics.ODOM: self._odometry}
        if vehicle.settings.range_sensor:
            messages[topics.SCAN] = self._scan
            if vehicle.settings.range_rate_noise is not None:
                messages[topics.RANGE_RATE] = self._rate
        self._outputs = {
            topic: (
                node.create_publisher(type(m), topics.of_vehicle(index, topic), qos.RELIABLE),
                m,
            )
            for topic, m in messages.items()
        }

    def publish(self, odometry: Motion) -> None:
        """Odometry goes last, since it makes the controller step."""
        plant, index = self._plant, self._index
        if (scan := plant.scan(index)) is not None:
            if scan.rate is not None:
                self._rate.twist.linear.x = scan.rate
                self._send(topics.RANGE_RATE, scan.step * plant.period)
            self._scan.ranges = array("f", scan.ranges.astype(np.float32).tobytes())
            self._send(topics.SCAN, scan.step * plant.period)
        truth = self._truth.pose.pose.position
        truth.x, truth.y, _ = plant.places[index]
        self._truth.twist.twist.linear.x = plant.motions[index].speed
        self._send(topics.GROUND_TRUTH, plant.time)
        (x, y, yaw), speed, yaw_rate = odometry
        pose, twist = self._odometry.pose.pose, self._odometry.twist.twist
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = speed, yaw_rate
        self._send(topics.ODOM, plant.time)

    def repeat_odometry(self) -> None:
        self._send(topics.ODOM, self._plant.time)

    def _send(self, topic: str, time: float) -> None:
        publisher, message = self._outputs[topic]
        message.header.stamp = to_stamp(time)
        publisher.publish(message)
