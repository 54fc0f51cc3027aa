"""What a column's name says: which signal it holds, and of which vehicle."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from platoon_common.files import names
from platoon_common.files.table import Column
from platoon_common.files.units import Quantity, fold

_POSE = ("pose position", "translation", "location", "loc", "point")

# What each signal measures, and its names from the most telling to the least.
SIGNALS: dict[str, tuple[Quantity, tuple[str, ...]]] = {
    "position": ("length", names.DISTANCE),
    "x": ("length", (*names.X, *(f"{pose} x" for pose in _POSE), "e")),
    "y": ("length", (*names.Y, *(f"{pose} y" for pose in _POSE), "n")),
    "latitude": ("angle", names.LATITUDE),
    "longitude": ("angle", names.LONGITUDE),
    "speed": ("speed", names.SPEED),
    "vx": ("speed", ("linear x", "vx", "vel x", "velocity x", "x velocity", "speed x")),
    "vy": ("speed", ("linear y", "vy", "vel y", "velocity y", "y velocity", "speed y")),
    "acceleration": ("acceleration", ("acceleration", "accel", "acc", "a")),
    "command": ("acceleration", ("command", "cmd", "controller acceleration")),
    "gap": (
        "length",
        (
            *("gap", "spatial gap", "space gap", "distance gap", "gap distance", "clearance"),
            *("range", "radar distance", "following distance", "inter vehicle distance"),
            *("relative distance", "rel distance", "rel dist", "d rel", "distance to", "dist to"),
            *("gap to", "range to", "distance ahead", "separation"),
        ),
    ),
    "spacing": (
        "length",
        (
            "spacing",
            "space headway",
            "spatial headway",
            "distance headway",
            "dhw",
            "headway distance",
        ),
    ),
    "ivs": ("length", ("ivs",)),  # OpenACC's gap, to the vehicle behind
    "length": ("length", ("length", "len")),
}

# Words that tell a vehicle's place in the line, front to back.
_PLACES = (
    "leader lead leading lv l first head",
    "front preceding predecessor pred prec pv ahead",
    "ego host subject own self sv mid middle second",
    "follower follow following foll fol fv fav f chaser third",
    "rear behind back trailing trail tail last",
)
PLACE = {word: rank for rank, group in enumerate(_PLACES) for word in group.split()}
OWN_PLACE = PLACE["ego"]


def _word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_KINDS = _word_set("vehicle veh car truck robot node agent")
# Words that say where a value came from, not whose it is.
_SOURCES = _word_set(
    "field pose twist transform odom odometry gps gnss rtk ins can obd wheel radar lidar sensor "
    "actual measured meas current true raw filtered smoothed est estimated global local world "
    "map utm longitudinal forward data value bumper net of"
)
# Words that make it another quantity than a vehicle's own motion.
_DERIVED = _word_set(
    "diff difference delta d rel relative closing err error ref reference desired des target "
    "set setpoint cmd command commanded limit max min mean avg average std var cov covariance "
    "sigma accuracy acc rate ratio gain lateral lat vertical angular yaw orientation steering "
    "engine motor fan wind air time thw ttc policy safe offset total sum id flag valid status "
    "mode index lane z w x y left right dot to"
)
_RANKS = {
    fold(name): (signal, rank)
    for signal, (_, spellings) in SIGNALS.items()
    for rank, name in enumerate(spellings)
}
_LONG_PLACES = "|".join(sorted((w for w in PLACE if len(w) > 2), key=len, reverse=True))
_GLUED = re.compile(rf"({_LONG_PLACES})(.+)|(.+?)({_LONG_PLACES})", re.IGNORECASE)

Owner = Literal["nobody", "numbered", "placed", "named"]


@dataclass(frozen=True)
class Reading:
    """One way to read a name. Of two for one signal, that with the lower `doubt` is taken."""

    column: Column
    signal: str
    vehicle: str  # as written; empty if the name has none
    owner: Owner
    doubt: tuple[int, int]

    @property
    def key(self) -> str:
        return vehicle_key(self.vehicle)


def vehicle_key(name: str) -> str:
    """Reduce a vehicle's name so that `car_01` is `1`, and `Lead` is `leader`."""
    parts = [word.lower() for word in names.words(name)]
    parts = [word for word in parts if word not in _KINDS] or parts
    same = {"lead": "leader", "follow": "follower"}
    return " ".join(same.get(word, word.lstrip("0") or "0") for word in parts)


def place_in_line(name: str) -> tuple[int, list[str]]:
    """Sort a leader before its followers, and `car2` before `car10`."""
    parts = [word.lower() for word in names.words(name)]
    ranks = [PLACE[word] for word in parts if word in PLACE]
    return min(ranks, default=OWN_PLACE), [word.zfill(20) for word in parts if word.isdecimal()]


def read_name(column: Column) -> Reading | None:
    """Return the signal that a column holds, if its name is that of one."""
    found = []
    for quantity in (None, "length", "speed", "acceleration", "angle"):
        parts, unit = column.split_unit(quantity) if quantity else (names.words(column.bare), None)
        if quantity and not unit:
            continue
        parts = [piece for word in parts for piece in _unglued(word)]
        for start, stop, signal, rank in _signals_in(parts):
            if quantity in (None, SIGNALS[signal][0]) and (
                whose := _whose(column, parts[:start], parts[stop:], signal)
            ):
                vehicle, owner, sources = whose
                own = replace(column, unit=column.unit or unit)
                reading = Reading(own, signal, vehicle, owner, (sources, rank))
                found.append(((owner == "named", not unit, start - stop, -start), reading))
    return min(found, key=lambda entry: entry[0])[1] if found else None


def _unglued(word: str) -> list[str]:
    """Split `leadspeed`, `vego` and `speedkmh`, whose parts no capital tells apart."""
    if word.lower() in PLACE or fold(word) in _RANKS:
        return [word]
    match = _GLUED.fullmatch(word)
    parts = [part for part in match.groups() if part] if match else []
    return parts if any(fold(part) in _RANKS for part in parts) else [word]


def _signals_in(parts: list[str]) -> list[tuple[int, int, str, int]]:
    spans = ((a, b) for a in range(len(parts)) for b in range(a + 1, min(a + 3, len(parts)) + 1))
    return [(a, b, *_RANKS[key]) for a, b in spans if (key := fold("".join(parts[a:b]))) in _RANKS]


def _whose(
    column: Column, before: list[str], after: list[str], signal: str
) -> tuple[str, Owner, int] | None:
    """Return the vehicle that the other words name, how they do, and how many name a source."""
    rest = [word for word in (*before, *after) if word.lower() not in _SOURCES]
    sources = len(before) + len(after) - len(rest)
    plain = [word.lower() for word in rest if word.lower() not in _KINDS]
    if not plain:
        return "", "nobody", sources + len(rest)
    letter = (
        len(plain) == 1
        and plain[0] in ["a", "b", "c", "d", "e", "g", "h"]
        and (bool(after) or len(rest) > 1 or rest[0].isupper())
    )
    other_signal = any(len(word) > 1 and word in _RANKS for word in plain)
    if not letter and (other_signal or _DERIVED.intersection(plain)):
        return None
    written = re.search(r"[\W_]*".join(map(re.escape, rest)), column.bare)
    vehicle = written[0] if written else "_".join(rest)
    if any(word in PLACE for word in plain):
        return vehicle, "placed", sources
    numbered = letter or (plain[-1].isdecimal() and (len(plain) == 1 or len(plain[0]) <= 2))
    return vehicle, "numbered" if numbered else "named", sources
