"""A bag of our own graph, whether our recorder or `ros2 bag record` wrote it."""

from dataclasses import replace

import numpy as np

from platoon_analysis.bags import cdr
from platoon_analysis.bags.contents import VEHICLE_TOPIC, Contents, Series
from platoon_analysis.bags.storage import Bag
from platoon_analysis.context import decode_context, parse_document
from platoon_analysis.recording import Intervention, LinkLog, Recording, RunContext, VehicleLog
from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.ros.status import RunStatus, decode_status


def is_run(contents: Contents) -> bool:
    beacons = any(series.topic.type == cdr.BEACON for series in contents.series.values())
    return beacons or topics.RUN in contents.documents


def read_run(bag: Bag, contents: Contents, name: str) -> Recording:
    context = _context(bag, contents)
    statuses = [s for s in map(decode_status, contents.documents.get(topics.STATUS, ())) if s]
    notes = list(contents.notes)
    sources = _position_sources(bag, contents, context, notes)
    starts = [status.start_time for status in statuses if status.start_time is not None]
    origin = round(starts[0] * 1e9) if starts else min(int(s.stamp[0]) for s in sources)
    run = _Run(contents, origin, notes)
    vehicles = tuple(run.vehicle(i, source, context) for i, source in enumerate(sources))
    links = tuple(
        link
        for receiver in range(1, len(vehicles))
        for role in topics.links_of(receiver)
        if topics.of_vehicle(receiver, role) in bag.topics and (link := run.link(receiver, role))
    )
    completed, ending = _outcome(statuses)
    notes = list(dict.fromkeys(notes))
    return Recording(
        name, vehicles, links, context, completed, ending, tuple(notes), cut_short=bag.cut_short
    )


def _context(bag: Bag, contents: Contents) -> RunContext | None:
    if topics.RUN not in contents.documents:
        return None
    context = decode_context(contents.documents[topics.RUN][-1], f"{bag.path}: {topics.RUN}")
    designs = list(dict.fromkeys(contents.documents.get(topics.GAINS, ())))
    if len(designs) > 1:
        contents.notes.append("the gains changed in mid-run; delays are held against the last ones")
    if designs:
        return replace(context, design=parse_document(designs[-1], f"{bag.path}: {topics.GAINS}"))
    return context


def _outcome(statuses: list[RunStatus]) -> tuple[bool | None, str | None]:
    if not statuses:
        return None, None
    if statuses[-1].state != "ended":
        return False, "the recording stops before the run's end"
    return statuses[-1].completed, statuses[-1].reason or None


def _position_sources(
    bag: Bag, contents: Contents, context: RunContext | None, notes: list[str]
) -> list[Series]:
    """Return, for each vehicle, the best topic that gives its position along the road."""
    indices = [int(m[1]) for name in contents.series if (m := VEHICLE_TOPIC.fullmatch(name))]
    sources = []
    for index in range(max(indices, default=-1) + 1):
        kinds = (topics.GROUND_TRUTH, topics.ROAD_ODOM, topics.ODOM, topics.BEACON)
        found = (contents.series.get(topics.of_vehicle(index, kind)) for kind in kinds)
        source = next((series for series in found if series and _along_the_road(series)), None)
        if source is None:
            notes.append(f"vehicle_{index} has no position, so it and those behind it are left out")
            break
        if source.topic.type == cdr.BEACON:
            notes.append("road positions are those that the vehicles reported in their beacons")
        sources.append(source)
    if not sources:
        reason = "was cut short before it held any" if bag.cut_short else "holds no"
        raise InputError(
            f"{bag.path}: {reason} odometry of vehicle_0: there is nothing to analyse."
        )
    if context is None:
        notes.append(f"the bag has no {topics.RUN}, so gaps are between front bumpers")
    return sources


def _along_the_road(series: Series) -> bool:
    if series.topic.type == cdr.ODOMETRY:
        # In the plant's own odometry x is the road only while nothing moves sideways.
        return not series.topic.name.endswith(f"/{topics.ODOM}") or not series.values[:, 1].any()
    return series.topic.type == cdr.BEACON


class _Run:
    """Turns the series of a bag into logs, in seconds since the run's start."""

    def __init__(self, contents: Contents, origin: int, notes: list[str]) -> None:
        self._contents, self._origin, self._notes = contents, origin, notes
        self._clock = contents.series.get(topics.CLOCK)
        if self._clock and np.median(np.abs(self._clock.logged - self._clock.stamp)) < 1e6:
            self._clock = None  # the log times are simulated time already

    def vehicle(self, index: int, source: Series, context: RunContext | None) -> VehicleLog:
        rows = self._rows(source)
        if not len(rows):
            rows = np.array([len(source.stamp) - 1])
        time = self._seconds(source.stamp[rows])
        odometry = source.topic.type == cdr.ODOMETRY
        speed = source.values[rows, 2 if odometry else 1]
        length, routed = None, False
        if context:
            routed = context.scenario.get("route", {}).get("waypoints") is not None
            own = context.scenario.get("vehicles", {}).get(str(index), {})
            length = own.get("length", context.scenario.get("vehicle", {}).get("length"))
        return VehicleLog(
            name=topics.vehicle_name(index),
            time=time,
            position=source.values[rows, 0],
            speed=speed,
            command=self._command(index, time),
            length=length,
            interventions=self._interventions(index, float(time[-1])),
            lateral_error=source.values[rows, 1] if routed and odometry else None,
            contacts=self._contents.contacts.get(f"{topics.vehicle_name(index)}/plant"),
        )

    def link(self, receiver: int, role: str) -> LinkLog | None:
        sender = 0 if role == topics.LEADER else receiver - 1
        beacons = self._contents.series.get(topics.of_vehicle(sender, topics.BEACON))
        if beacons is None or not len(rows := self._rows(beacons)):
            return None
        sent = beacons.stamp[rows]
        arrived = np.full(len(sent), np.nan)
        if relayed := self._contents.series.get(topics.of_vehicle(receiver, role)):
            # The relay forwards the bytes unchanged, so the stamp names the beacon.
            stamps, first = np.unique(relayed.stamp, return_index=True)
            _, ours, theirs = np.intersect1d(sent, stamps, assume_unique=True, return_indices=True)
            arrived[ours] = self._seconds(self._run_clock(relayed.logged[first[theirs]]))
        time = self._seconds(sent)
        return LinkLog(
            sender,
            receiver,
            "leader" if role == topics.LEADER else "predecessor",
            time,
            beacons.values[rows, 0],
            np.maximum(arrived, time),
        )

    def _rows(self, series: Series) -> IntArray:
        """Return the rows from the start on, one for each stamp, and of the first pass only."""
        stamp = series.stamp
        restarts = np.flatnonzero(np.diff(stamp) < -1e9)
        if len(restarts):
            self._notes.append("time jumps back, as in a looped replay; the first pass is analysed")
            stamp = stamp[: restarts[0] + 1]
        _, from_end = np.unique(stamp[::-1], return_index=True)
        rows = len(stamp) - 1 - from_end
        # The start time is a float, which resolves 0.2 µs at today's dates.
        return rows[stamp[rows] >= self._origin - 1000].astype(np.int64)

    def _seconds(self, stamp: IntArray) -> FloatArray:
        return (stamp - self._origin) / 1e9

    def _run_clock(self, logged: IntArray) -> IntArray:
        if self._clock is None:
            return logged
        latest = np.searchsorted(self._clock.logged, logged, side="right") - 1
        return self._clock.stamp[np.maximum(latest, 0)]

    def _command(self, index: int, time: FloatArray) -> FloatArray | None:
        """Return the command in force at each of the times."""
        series = self._contents.series.get(topics.of_vehicle(index, topics.CMD_ACCEL))
        if series is None or not len(rows := self._rows(series)):
            return None
        latest = np.searchsorted(self._seconds(series.stamp[rows]), time, side="right") - 1
        return np.where(latest >= 0, series.values[rows[latest], 0], np.nan)

    def _interventions(self, index: int, end: float) -> tuple[Intervention, ...] | None:
        reports = self._contents.safety.get(f"{topics.vehicle_name(index)}/controller")
        if reports is None:
            return None
        found, since, active = [], 0.0, ""
        timed = [((stamp - self._origin) / 1e9, reason) for stamp, reason in reports]
        for time, reason in (*timed, (end, "")):
            if reason != active:
                if active and time > max(since, 0.0):
                    found.append(Intervention(max(since, 0.0), time, active))
                since, active = time, reason
        return tuple(found)
