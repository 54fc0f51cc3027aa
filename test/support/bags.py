"""Bags for tests, serialised and written by `rosbags` rather than by our own code."""

import json

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from platoon_analysis.context import encode_context

TYPES = get_typestore(Stores.ROS2_JAZZY)


def message(kind, **fields):
    package, name = kind.split("/")
    return TYPES.types[f"{package}/msg/{name}"](**fields)


def serialise(value, little_endian=True):
    return bytes(TYPES.serialize_cdr(value, value.__msgtype__, little_endian=little_endian))


def stamp(seconds, kind="Time"):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return message(f"builtin_interfaces/{kind}", sec=sec, nanosec=nanosec)


def header(seconds, frame=""):
    return message("std_msgs/Header", stamp=stamp(seconds), frame_id=frame)


def _vector(x=0.0, y=0.0, kind="Vector3"):
    return message(f"geometry_msgs/{kind}", x=float(x), y=float(y), z=0.0)


def odometry(seconds, x, y, speed, frame="map", child="base_link"):
    upright = message("geometry_msgs/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0)
    pose = message("geometry_msgs/Pose", position=_vector(x, y, "Point"), orientation=upright)
    twist = message("geometry_msgs/Twist", linear=_vector(speed), angular=_vector())
    return message(
        "nav_msgs/Odometry",
        header=header(seconds, frame),
        child_frame_id=child,
        pose=message("geometry_msgs/PoseWithCovariance", pose=pose, covariance=np.zeros(36)),
        twist=message("geometry_msgs/TwistWithCovariance", twist=twist, covariance=np.zeros(36)),
    )


def fix(seconds, latitude, longitude, status=0, frame="gps"):
    return message(
        "sensor_msgs/NavSatFix",
        header=header(seconds, frame),
        status=message("sensor_msgs/NavSatStatus", status=status, service=1),
        latitude=float(latitude),
        longitude=float(longitude),
        altitude=0.0,
        position_covariance=np.zeros(9),
        position_covariance_type=0,
    )


def command(seconds, value):
    accel = message("geometry_msgs/Accel", linear=_vector(value), angular=_vector())
    return message("geometry_msgs/AccelStamped", header=header(seconds), accel=accel)


def supervision(seconds, margin, in_charge):
    vector = _vector(margin, in_charge)
    return message("geometry_msgs/Vector3Stamped", header=header(seconds), vector=vector)


def beacon(seconds, sender, position, speed=20.0, points=3):
    history = [
        message(
            "trajectory_msgs/JointTrajectoryPoint",
            positions=np.array([position - 0.5 * age]),
            velocities=np.array([float(speed)]),
            accelerations=np.zeros(1),
            effort=np.zeros(1),
            time_from_start=stamp(seconds - 0.025 * age, "Duration"),
        )
        for age in reversed(range(points))
    ]
    head = header(seconds, f"vehicle_{sender}")
    return message(
        "trajectory_msgs/JointTrajectory", header=head, joint_names=["road"], points=history
    )


def clock(seconds):
    return message("rosgraph_msgs/Clock", clock=stamp(seconds))


def text(data):
    return message("std_msgs/String", data=data)


def status(state, start_time=0.0, **fields):
    return text(json.dumps({"format": 1, "state": state, "start_time": start_time, **fields}))


def safety(seconds, index, reason):
    return diagnostic(seconds, f"vehicle_{index}/controller", mode="spatial", safety=reason)


def diagnostic(seconds, name, **values):
    report = message(
        "diagnostic_msgs/DiagnosticStatus",
        level=0,
        name=name,
        message="fine",
        hardware_id="",
        values=[message("diagnostic_msgs/KeyValue", key=k, value=v) for k, v in values.items()],
    )
    return message("diagnostic_msgs/DiagnosticArray", header=header(seconds), status=[report])


def write_bag(folder, messages, storage="mcap", compression=None):
    """Write (topic, log time in seconds, message) triples, in the order given."""
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, logged, value in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, value.__msgtype__, typestore=TYPES
                )
            writer.write(connections[topic], round(logged * 1e9), serialise(value))
    return folder


def run_messages(recording, start=0.0):
    """Return what the graph would have published for one of our recordings."""
    rows = [("/platoon/run", 0.0, text(encode_context(recording.context)))]
    rows.append(("/platoon/status", 0.0, status("running", start)))
    rows += [("/clock", t, clock(start + t)) for t in recording.vehicles[0].time]
    for index, log in enumerate(recording.vehicles):
        for t, s, v in zip(log.time, log.position, log.speed, strict=True):
            rows.append((f"/vehicle_{index}/odom", t, odometry(start + t, s, 0, v, "road")))
        for t, u in zip(log.time, () if log.command is None else log.command, strict=False):
            rows.append((f"/vehicle_{index}/cmd_accel", t, command(start + t, u)))
        for act in log.interventions or ():
            rows.append(("/diagnostics", act.start, safety(start + act.start, index, act.reason)))
            rows.append(("/diagnostics", act.end, safety(start + act.end, index, "")))
    for link in recording.links:
        for sent, position, arrived in zip(link.sent, link.position, link.arrived, strict=True):
            value = beacon(start + sent, link.sender, position)
            rows.append((f"/vehicle_{link.sender}/beacon", sent, value))
            if np.isfinite(arrived):
                rows.append((f"/vehicle_{link.receiver}/{link.role}", arrived, value))
    ended = status("ended", start, completed=True, reason="")
    rows.append(("/platoon/status", recording.vehicles[0].time[-1], ended))
    return sorted(
        ((topic, start + t, value) for topic, t, value in rows), key=lambda r: round(r[1], 6)
    )
