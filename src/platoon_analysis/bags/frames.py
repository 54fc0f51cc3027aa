"""The vehicles in a bag's TF tree, as poses in the tree's root frame."""

import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from platoon_analysis.bags import cdr
from platoon_analysis.bags.contents import Series
from platoon_analysis.bags.storage import Bag, Topic
from platoon_common.arrays import FloatArray, IntArray

_BODY = re.compile(r"base_?(link|footprint)$|chassis$")  # REP 105 and REP 120
_WORLD = re.compile(r"(map|odom\w*|world|earth|utm)$")

_Key = tuple[str, str]  # the namespace of the topic, and a frame's name


@dataclass
class _Edge:
    topic: str
    parent: str
    times: "array[int]" = field(default_factory=lambda: array("q"))  # place in the file, log, stamp
    values: "array[float]" = field(default_factory=lambda: array("d"))

    def arrays(self) -> tuple[IntArray, FloatArray]:
        return np.asarray(self.times).reshape(-1, 3), np.asarray(self.values).reshape(-1, 7)


def read_frames(bag: Bag) -> list[Series]:
    """Return a series for each vehicle, named by topic and frame, as `/tf car1/base_link`."""
    if not any(topic.type == cdr.TRANSFORMS for topic in bag.topics.values()):
        return []
    edges = _read_edges(bag)
    chains = {key: _chain(key, edges) for key in edges}
    moving = [key for key, chain in chains.items() if any(len(edges[k].times) > 3 for k in chain)]
    bodies = [key for key in moving if _BODY.search(key[1])]
    # Without the usual names, as in motion capture, a body is what hangs on a frame of the world.
    bodies = bodies or [
        key
        for key in moving
        if not _WORLD.search(key[1]) and (len(chains[key]) == 1 or _WORLD.search(edges[key].parent))
    ]
    outermost = [key for key in bodies if not set(chains[key][1:]).intersection(bodies)]
    return [_series(key, [edges[link] for link in chains[key]]) for key in outermost]


def _read_edges(bag: Bag) -> dict[_Key, _Edge]:
    edges: dict[_Key, _Edge] = {}
    messages = bag.messages(lambda topic: topic.type == cdr.TRANSFORMS)
    for order, (topic, logged, data) in enumerate(messages):
        space = topic.name.rpartition("/")[0]  # Nav2 gives each robot a tree of its own
        try:
            for stamp, parent, child, values in cdr.transforms(data):
                edge = edges.get((space, child)) or edges.setdefault(
                    (space, child), _Edge(topic.name, parent)
                )
                if edge.parent == parent:
                    edge.times.extend((order, logged, stamp))
                    edge.values.extend(values)
        except cdr.DAMAGE:
            bag.notes.append(f"an unreadable message on {topic.name} was skipped")
    return edges


def _chain(key: _Key, edges: dict[_Key, _Edge]) -> list[_Key]:
    """Return the frame and its ancestors, but for the root."""
    chain = [key]
    while len(chain) < 50:
        space, parent = chain[-1][0], edges[chain[-1]].parent
        above = next((k for k in ((space, parent), ("", parent)) if k in edges), None)
        if above is None or above in chain:
            break
        chain.append(above)
    return chain


def _series(key: _Key, chain: list[_Edge]) -> Series:
    pacer = max(chain, key=lambda edge: len(edge.times))
    order, logged, stamp = pacer.arrays()[0].T
    points = np.zeros((len(stamp), 3))
    for edge in chain:
        times, values = edge.arrays()
        # Corrections such as map to odom hold until the next; the order survives a clock's step.
        latest = values[np.maximum(np.searchsorted(times[:, 0], order, side="right") - 1, 0)]
        axis, scalar = latest[:, 3:6], latest[:, 6:]
        twice = 2 * np.cross(axis, points)
        points = latest[:, :3] + points + scalar * twice + np.cross(axis, twice)
    space, root = key[0].strip("/"), chain[-1].parent
    name = f"{space}/{key[1]}" if space and not key[1].startswith(space) else key[1]
    frame = f"{space}/{root}" if space and root == "odom" else root
    topic = Topic(f"{pacer.topic} {name}", cdr.POSES[0])
    return Series(topic, frame, order, logged, stamp, points[:, :2])
