"""One pass over a bag that keeps, as arrays, what the analysis can use."""

import re
from array import array
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from platoon_analysis.bags import cdr
from platoon_analysis.bags.storage import Bag, Topic
from platoon_common.arrays import FloatArray, IntArray
from platoon_control.ros import topics

VEHICLE_TOPIC = re.compile(r"/vehicle_(\d{1,5})/(\w+)")

_OF_A_VEHICLE: dict[tuple[str, str], cdr.Decoder] = {
    (topics.CMD_ACCEL, cdr.ACCELERATION): cdr.acceleration,
    (topics.SUPERVISION, cdr.VECTOR): cdr.vector,
    **{(topic, cdr.BEACON): cdr.beacon for topic in (topics.BEACON, *topics.LINKS)},
}
_DOCUMENTS = (topics.RUN, topics.STATUS, topics.GAINS, topics.LANE)
_REPORTED = ("safety", "suspects")  # values on /diagnostics that are published as they change


@dataclass(frozen=True, eq=False)
class Series:
    """The messages of one topic, in the order in which they were written. Times are in ns."""

    topic: Topic
    frame: str
    order: IntArray  # each message's place among all that were read
    logged: IntArray
    stamp: IntArray
    values: FloatArray  # a row per message, as its decoder gives it


@dataclass
class Contents:
    series: dict[str, Series] = field(default_factory=dict)
    documents: dict[str, list[str]] = field(default_factory=dict)
    # By status name and key. A report is its place in the file, its stamp and the value.
    reports: dict[tuple[str, str], list[tuple[int, int, str]]] = field(default_factory=dict)
    contacts: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class _Collector:
    def __init__(self, topic: Topic, decode: cdr.Decoder) -> None:
        self._topic, self._decode = topic, decode
        self._frame: str | None = None if topic.type in cdr.POSITIONS else ""
        self._times, self._values = array("q"), array("d")

    def add(self, order: int, logged: int, data: bytes) -> None:
        stamp, values = self._decode(data)
        if self._frame is None:
            self._frame = cdr.frame(data)
        self._times += array("q", (order, logged, stamp))  # all three, or none if one overflows
        self._values.extend(values)

    def series(self) -> Series | None:
        if not self._times:
            return None
        order, logged, stamp = np.asarray(self._times, dtype=np.int64).reshape(-1, 3).T
        values = np.asarray(self._values).reshape(len(stamp), len(self._values) // len(stamp))
        return Series(self._topic, self._frame or "", order, logged, stamp, values)


def read_contents(bag: Bag) -> Contents:
    contents = Contents()
    collectors: dict[Topic, _Collector] = {}
    unreadable: Counter[str] = Counter()

    def wanted(topic: Topic) -> bool:
        if decode := _decoder(topic):
            collectors.setdefault(topic, _Collector(topic, decode))
            return True
        if topic.name == topics.DIAGNOSTICS:
            return topic.type == cdr.DIAGNOSTICS
        return topic.name in _DOCUMENTS and topic.type == cdr.STRING

    for order, (topic, logged, data) in enumerate(bag.messages(wanted)):
        try:
            if collector := collectors.get(topic):
                collector.add(order, logged, data)
            elif topic.type == cdr.STRING:
                contents.documents.setdefault(topic.name, []).append(cdr.string(data))
            else:
                stamp, statuses = cdr.diagnostics(data)
                for name, values in statuses.items():
                    for key in values.keys() & _REPORTED:
                        reports = contents.reports.setdefault((name, key), [])
                        reports.append((order, stamp, values[key]))
                    if "contacts" in values:
                        # The count starts over with a new pass, and no contact may be lost by that.
                        most = max(contents.contacts.get(name, 0), int(values["contacts"]))
                        contents.contacts[name] = most
        except (*cdr.DAMAGE, OverflowError):
            unreadable[topic.name] += 1
    for topic, collector in collectors.items():
        if series := collector.series():
            contents.series[topic.name] = series
    contents.notes = [
        *bag.notes,
        *(f"{count:,} unreadable on {name}, skipped" for name, count in unreadable.items()),
    ]
    return contents


def _decoder(topic: Topic) -> cdr.Decoder | None:
    if (topic.name, topic.type) == (topics.CLOCK, cdr.CLOCK):
        return cdr.stamp
    match = VEHICLE_TOPIC.fullmatch(topic.name)
    return cdr.POSITIONS.get(topic.type) or _OF_A_VEHICLE.get(
        (match[2] if match else "", topic.type)
    )
