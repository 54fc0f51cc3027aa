"""A bag of our own graph, whether our recorder or `ros2 bag record` wrote it."""

import re
from dataclasses import replace

import numpy as np

from platoon_analysis.bags import cdr
from platoon_analysis.bags.contents import VEHICLE_TOPIC, Contents, Series
from platoon_analysis.bags.storage import Bag
from platoon_analysis.context import decode_context, parse_document
from platoon_analysis.findings.pairs import collides
from platoon_analysis.lane import (
    LinkSpan,
    decode_lane,
    fixed_lineup,
    follow_lane,
    link_spans,
    rows_between,
)
from platoon_analysis.readers.clock_steps import SteadyClock, Witness, steady_clocks
from platoon_analysis.recording import (
    Alarm,
    Intervention,
    Lineup,
    LinkLog,
    Manoeuvre,
    Recording,
    RunContext,
    VehicleLog,
)
from platoon_common.arrays import BoolArray, FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.ros.status import RunStatus, decode_status
from platoon_control.synthesis.design import FORMAT as DESIGN_FORMAT


def is_run(contents: Contents) -> bool:
    beacons = any(series.topic.type == cdr.BEACON for series in contents.series.values())
    return beacons or topics.RUN in contents.documents


def read_run(bag: Bag, contents: Contents, name: str) -> Recording:
    context = _context(bag, contents)
    statuses = [s for s in map(decode_status, contents.documents.get(topics.STATUS, ())) if s]
    notes = list(contents.notes)
    sources = _position_sources(bag, contents, context, notes)
    starts = [status.start_time for status in statuses if status.start_time is not None]
    if statuses and not starts and all(status.state != "running" for status in statuses):
        raise InputError(
            f"{bag.path}: the run never started, so there is nothing to analyse. "
            "With --clock stamp, its odometry is read like anybody's."
        )
    origin = round(starts[0] * 1e9) if starts else min(int(s.stamp[0]) for s in sources)
    count = len(sources)
    clocks = steady_clocks(
        [_witness(s, s.stamp) for s in sources] + [_witness(sources[0], sources[0].logged)]
    )
    if closed := [size for clock in clocks[:count] for size in clock.closed]:
        notes.append(
            f"the clock steps back by up to {max(closed):.3g} s while the motion goes on; the step "
            "is closed, so later times are that much later than their stamps"
        )
    runs = [_Run(contents, origin, clocks, k) for k in range(min(c.passes for c in clocks[:count]))]

    lane, manoeuvres = _lane(bag, contents, count, notes)

    def motion(run: _Run) -> Recording:
        logs = tuple(run.vehicle(i, s, context) for i, s in enumerate(sources))
        return follow_lane(Recording(name, logs, lane=lane))

    run = runs[0]
    if len(runs) > 1:
        run = next((run for run in runs if run.saw(sources) and collides(motion(run))), run)
        which = (
            f"pass {run.number + 1}, the first with a collision,"
            if run.number
            else "the first pass"
        )
        notes.append(f"time and motion start over, as in a looped replay; {which} is analysed")
    links = tuple(
        link
        for span in link_spans(lane or [fixed_lineup(count)])
        if topics.of_vehicle(span.receiver, span.role) in bag.topics and (link := run.link(span))
    )
    completed, ending = _outcome(statuses)
    return replace(
        motion(run),
        links=links,
        context=context,
        completed=completed,
        ending=ending,
        notes=tuple(dict.fromkeys(notes)),
        cut_short=bag.cut_short,
        alarms=run.alarms(count),
        manoeuvres=manoeuvres,
    )


def _lane(
    bag: Bag, contents: Contents, count: int, notes: list[str]
) -> tuple[tuple[Lineup, ...], tuple[Manoeuvre, ...] | None]:
    """Return the lineups of the vehicles that have a position, and the manoeuvres."""
    source = f"{bag.path}: {topics.LANE}"
    messages = [decode_lane(text, source) for text in contents.documents.get(topics.LANE, ())]
    if not messages:
        return (), None
    if any(move.start_time < messages[0][0].time for move in messages[0][1]):
        notes.append(
            f"{topics.LANE} begins after a manoeuvre did; its first order is assumed until then"
        )
    lineups: list[Lineup] = []
    for lineup, _ in messages:
        if unseen := [index for index in lineup.lane if index >= count]:
            notes.append(f"vehicle_{unseen[0]} has no odometry, so the gap behind it is overstated")
        lane, members = (
            tuple(k for k in own if k < count) for own in (lineup.lane, lineup.members)
        )
        # A replay that starts over tells the same story again.
        if not lineups or lineup.time >= lineups[-1].time:
            lineups.append(Lineup(lineup.time, lane, members))
    return tuple(lineups), messages[-1][1]


def _witness(source: Series, time: IntArray) -> Witness:
    speed = source.values[:, 2 if source.topic.type == cdr.ODOMETRY else 1]
    return Witness(source.order, time, source.values[:, 0], speed)


def _context(bag: Bag, contents: Contents) -> RunContext | None:
    if topics.RUN not in contents.documents:
        return None
    context = decode_context(contents.documents[topics.RUN][-1], f"{bag.path}: {topics.RUN}")
    designs = list(dict.fromkeys(contents.documents.get(topics.GAINS, ())))
    if len(designs) > 1:
        contents.notes.append("the gains changed in mid-run; delays are held against the last ones")
    if designs:
        design = parse_document(designs[-1], f"{bag.path}: {topics.GAINS}", DESIGN_FORMAT)
        return replace(context, design=design)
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
    """Turns one pass of a bag's series into logs, in seconds since the run's start.

    `clocks` has one for each vehicle's stamps, and last the recorder's.
    """

    def __init__(
        self, contents: Contents, origin: int, clocks: list[SteadyClock], number: int
    ) -> None:
        self._contents, self._origin, self._clocks, self.number = contents, origin, clocks, number
        self._clock = contents.series.get(topics.CLOCK)
        if self._clock and np.median(np.abs(self._clock.logged - self._clock.stamp)) < 1e6:
            self._clock = None  # the log times are simulated time already

    def saw(self, sources: list[Series]) -> bool:
        return all(len(self._rows(index, source)[0]) for index, source in enumerate(sources))

    def vehicle(self, index: int, source: Series, context: RunContext | None) -> VehicleLog:
        rows, time = self._rows(index, source)
        if not len(rows):
            rows, time = np.array([len(source.stamp) - 1]), self._seconds(source.stamp[-1:])
        odometry = source.topic.type == cdr.ODOMETRY
        speed = source.values[rows, 2 if odometry else 1]
        length, routed, stranger = None, False, False
        if context:
            routed = context.scenario.get("route", {}).get("waypoints") is not None
            stranger = index > context.scenario.get("platoon", {}).get("followers", index)
            own = context.scenario.get("vehicles", {}).get(str(index), {})
            length = own.get("length", context.scenario.get("vehicle", {}).get("length"))
        elif topics.LANE in self._contents.documents:
            stranger = (
                index > 0 and topics.of_vehicle(index, topics.BEACON) not in self._contents.series
            )
        supervised = self._held(index, topics.SUPERVISION, time)
        commands = self._held(index, topics.CMD_ACCEL, time)
        return VehicleLog(
            name=topics.vehicle_name(index),
            time=time,
            position=source.values[rows, 0],
            speed=speed,
            command=None if commands is None else commands[0],
            length=length,
            interventions=self._interventions(index, float(time[-1])),
            lateral_error=source.values[rows, 1] if routed and odometry else None,
            contacts=self._contents.contacts.get(f"{topics.vehicle_name(index)}/plant"),
            in_charge=None if supervised is None else supervised[1],
            margin=None if supervised is None else supervised[0],
            stranger=stranger,
        )

    def link(self, span: LinkSpan) -> LinkLog | None:
        sender, receiver, role, start, end = span
        beacons = self._contents.series.get(topics.of_vehicle(sender, topics.BEACON))
        if beacons is None:
            return None
        rows, time = self._rows(sender, beacons)
        wired = rows_between(time, start, end)
        rows, time = rows[wired], time[wired]
        if not len(rows):
            return None
        arrived = np.full(len(time), np.inf)
        told = beacons.values[rows]
        if relayed := self._contents.series.get(topics.of_vehicle(receiver, role)):
            # The relay keeps the stamp, even of a beacon that it forges, so that names it.
            sent, (own, arrival) = beacons.stamp[rows], self._arrivals(relayed)
            # After a step back a stamp comes twice: an arrival is of the last one sent by then.
            shifts = np.round(time - self._seconds(sent), 6)
            for shift in np.unique(shifts)[::-1]:
                era = np.flatnonzero(shifts == shift)
                row = era[np.minimum(np.searchsorted(sent[era], relayed.stamp), len(era) - 1)]
                match = own & (sent[row] == relayed.stamp)
                if shift > shifts.min():
                    match &= arrival > time[row] - (shift - shifts[shifts < shift].max()) / 4
                np.minimum.at(arrived, row[match], arrival[match])
                told[row[match]] = relayed.values[match]
                own &= ~match
        arrived[np.isinf(arrived)] = np.nan
        forged = ~np.isclose(told, beacons.values[rows], 0.0, 0.0, equal_nan=True).all(axis=1)
        lies = np.column_stack([time, told])[forged] if forged.any() else None
        position, arrived = beacons.values[rows, 0], np.maximum(arrived, time)
        return LinkLog(sender, receiver, role, time, position, arrived, lies, end)

    def alarms(self, count: int) -> tuple[Alarm, ...] | None:
        reported = {index: self._reports(index, "suspects") for index in range(count)}
        if all(reports is None for reports in reported.values()):
            return None
        found = []
        for index, reports in reported.items():
            since: dict[int, float] = {}
            for time, text in reports or ():
                suspects = set(map(int, re.findall(r"\d{1,9}", text)))
                found += [Alarm(since.pop(k), index, k, time) for k in since.keys() - suspects]
                since |= dict.fromkeys(suspects - since.keys(), time)
            found += [Alarm(time, index, suspect) for suspect, time in since.items()]
        return tuple(sorted(found, key=lambda alarm: (alarm.time, alarm.vehicle, alarm.suspect)))

    def _rows(self, index: int, series: Series) -> tuple[IntArray, FloatArray]:
        """Return the rows of a vehicle's topic from the start on, one a stamp, and their times."""
        passes, stamp = self._clocks[index].read(series.order, series.stamp)
        # The start time is a float, which resolves 0.2 µs at today's dates.
        rows = np.flatnonzero((passes == self.number) & (stamp >= self._origin - 1000))[::-1]
        rows = rows[np.unique(stamp[rows], return_index=True)[1]]
        return rows.astype(np.int64), self._seconds(stamp[rows])

    def _seconds(self, stamp: IntArray) -> FloatArray:
        return (stamp - self._origin) / 1e9

    def _arrivals(self, relayed: Series) -> tuple[BoolArray, FloatArray]:
        """Return which messages are of this pass, and when each was logged on the run's clock."""
        clock, logged = self._clocks[-1], relayed.logged
        if self._clock is not None:
            latest = np.searchsorted(self._clock.logged, logged, side="right") - 1
            clock, logged = self._clocks[0], self._clock.stamp[np.maximum(latest, 0)]
        passes, logged = clock.read(relayed.order, logged)
        return passes == min(self.number, clock.passes - 1), self._seconds(logged)

    def _held(self, index: int, topic: str, time: FloatArray) -> FloatArray | None:
        """Return, for each value of a topic, the one in force at each of the times."""
        series = self._contents.series.get(topics.of_vehicle(index, topic))
        if series is None:
            return None
        rows, given = self._rows(index, series)
        if not len(rows):
            return None
        latest = np.searchsorted(given, time, side="right") - 1
        return np.where(latest >= 0, series.values[rows[latest]].T, np.nan)

    def _reports(self, index: int, key: str) -> list[tuple[float, str]] | None:
        """Return a controller's values of one key on /diagnostics, with their times."""
        reports = self._contents.reports.get((f"{topics.vehicle_name(index)}/controller", key))
        if reports is None:
            return None
        order, stamp = np.array([report[:2] for report in reports], dtype=np.int64).T
        passes, stamp = self._clocks[index].read(order, stamp)
        times = self._seconds(stamp).tolist()
        return [(times[k], reports[k][2]) for k in np.flatnonzero(passes == self.number)]

    def _interventions(self, index: int, end: float) -> tuple[Intervention, ...] | None:
        timed = self._reports(index, "safety")
        if timed is None:
            return None
        found, since, active = [], 0.0, ""
        for time, reason in (*timed, (end, "")):
            if reason != active:
                if active and time > max(since, 0.0):
                    found.append(Intervention(max(since, 0.0), time, active))
                since, active = time, reason
        return tuple(found)
