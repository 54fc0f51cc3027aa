"""Which column of a log holds what: for all vehicles (long), or for one each (wide)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from platoon_analysis.readers.column_names import (
    OWN_PLACE,
    SIGNALS,
    Reading,
    place_in_line,
    read_name,
    vehicle_key,
)
from platoon_common.errors import InputError
from platoon_common.files import names
from platoon_common.files.cells import looks_numeric
from platoon_common.files.table import Column, Table

MOTION = frozenset(("position", "x", "latitude", "speed", "vx"))
GAPS = frozenset(("gap", "spacing", "ivs"))
SHARED_ROLES = ("time", "vehicle", "lane")

_VEHICLE = (
    *("vehicle", "vehicle id", "veh id", "veh", "car", "car id", "robot", "robot id", "node id"),
    *("track id", "truck", "truck id", "agent", "agent id", "vehicle name", "vehicle no", "veh no"),
    *("vehicle number", "vehicle index", "robot name", "object id", "actor id", "node", "vid"),
)
_MAYBE_VEHICLE = ("id", "name")
_LANE = ("lane", "lane id", "vehicle lane", "lane index", "lane number")

Columns = dict[str, Column]


@dataclass
class Roles:
    """A log's columns by role. `vehicles` has the signals of each, under "" if no name tells."""

    shared: Columns = field(default_factory=dict)
    vehicles: dict[str, Columns] = field(default_factory=dict)
    given: set[int] = field(default_factory=set)  # the columns that the user or the format named
    notes: list[str] = field(default_factory=list)


def find_roles(table: Table, overrides: Sequence[tuple[str, str]]) -> Roles:
    """Return the roles that the user gave, and those that the other columns' names imply."""
    roles, given, dropped = _given(table, overrides)
    if table.named:
        _find_shared(table, roles, dropped)
    if "time" not in roles.shared and not table.named:
        raise InputError(
            f"{table.path}: has no row of column names. Add one, or give the columns by number, "
            "as in --column time=1 --column speed=2."
        )
    if "time" not in roles.shared:
        present = ", ".join(column.name for column in table.columns)
        raise InputError(
            f"{table.path}: no column named 'time'; the header has {present:.300}. Name the "
            "column with --column time=NAME."
        )
    taken = roles.given | {column.index for column in roles.shared.values()}
    free = [column for column in table.columns if column.index not in taken]
    found = [r for column in free if (r := read_name(column) or _loosely(table, column))]
    found = [r for r in found if (r.key, r.signal) not in dropped]
    groups = _grouped(table, given, found)
    plain = groups.pop("", {})
    long = "vehicle" in roles.shared and MOTION & plain.keys()
    if long and len(set(table.text(roles.shared["vehicle"]))) > 1:
        _gaps_to(plain, groups)
        roles.vehicles = {"": _columns(plain)}
        return roles
    chosen = _wide_vehicles(table, plain, groups, roles)
    if len(chosen) > 1 or not long:
        roles.shared.pop("vehicle", None)
        roles.shared.pop("lane", None)
    roles.vehicles = {name: _columns(own) for name, own in chosen.items()}
    return roles


def _given(
    table: Table, overrides: Sequence[tuple[str, str]]
) -> tuple[Roles, list[Reading], set[tuple[str, str]]]:
    roles, readings, dropped = Roles(), [], set()
    for role, name in overrides:
        vehicle, _, signal = role.strip().rpartition(".")
        signal = {"lat": "latitude", "lon": "longitude"}.get(signal.lower(), signal.lower())
        known = (*SHARED_ROLES, *(key for key in SIGNALS if key != "ivs"), "unused")
        if signal not in known or (vehicle and signal not in SIGNALS):
            raise InputError(
                f"--column {role}={name}: the roles are {', '.join(known)}. A signal may have a "
                "vehicle before it, as in leader.speed."
            )
        if not name.strip():
            dropped.add((vehicle_key(vehicle), signal))
            continue
        column = table.spelled(name)
        if column is None:
            present = ", ".join(column.name for column in table.columns)
            raise InputError(
                f"{table.path}: --column {role}={name}: no such column among {present:.300}."
            )
        roles.given.add(column.index)
        if signal in SHARED_ROLES:
            roles.shared[signal] = column
        elif signal != "unused":
            readings.append(Reading(column, signal, vehicle, "placed", (-1, 0)))
    return roles, readings, dropped


def _find_shared(table: Table, roles: Roles, dropped: set[tuple[str, str]]) -> None:
    def first(spellings: Sequence[str], timed: bool = False) -> Column | None:
        found = (table.find(name, quantity="time" if timed else None) for name in spellings)
        return next((c for c in found if c and c.index not in roles.given), None)

    vehicle = first(_VEHICLE)
    # An `id` that differs in every row counts the rows.
    if vehicle is None and (vehicle := first(_MAYBE_VEHICLE)):
        vehicle = vehicle if len(set(table.text(vehicle))) < len(table) else None
    # rostopic's %time is when a message came; its header says when it was measured.
    stamp = first(["field header stamp"])
    if stamp and not np.ptp(np.nan_to_num(table.numbers(stamp, blanks=True))):
        stamp = None
    time = roles.shared.get("time") or stamp or first(names.TIME, timed=True)
    for role, column in (("time", time), ("vehicle", vehicle), ("lane", first(_LANE))):
        if column and ("", role) not in dropped:
            roles.shared.setdefault(role, column)


def _loosely(table: Table, column: Column) -> Reading | None:
    """Read a name whose unit is glued on, as in `SPEEDKMH`."""
    for signal, (quantity, spellings) in SIGNALS.items():
        for name in spellings:
            fits = len(name) > 2 and column.key.startswith(name)
            if (
                fits
                and (found := table.find(name, quantity=quantity))
                and found.index == column.index
            ):
                return Reading(found, signal, "", "nobody", (0, len(spellings)))
    return None


def _grouped(
    table: Table, given: list[Reading], found: list[Reading]
) -> dict[str, dict[str, Reading]]:
    """Return the best column for each signal of each vehicle."""
    groups: dict[str, dict[str, Reading]] = {}
    for reading in (*found, *given):
        own = groups.setdefault(reading.key, {})
        rival = own.get(reading.signal)
        if (
            rival
            and (rival.column.key, rival.column.unit) == (reading.column.key, reading.column.unit)
            and reading not in given
        ):
            raise InputError(
                f"{table.path}: two columns are named '{rival.column.name}'; keep one."
            )
        if rival is None or reading.doubt < rival.doubt:
            own[reading.signal] = reading
    return groups


def _columns(readings: dict[str, Reading]) -> Columns:
    return {signal: reading.column for signal, reading in readings.items()}


def _gaps_to(own: dict[str, Reading], groups: dict[str, dict[str, Reading]]) -> None:
    """Take `leader_gap` and `lead_distance` for the gap to that vehicle."""
    for readings in groups.values():
        for signal, reading in readings.items():
            signal = "gap" if signal == "position" and "dist" in reading.column.key else signal
            if signal in GAPS and place_in_line(reading.vehicle)[0] < OWN_PLACE:
                own.setdefault(signal, reading)


def _wide_vehicles(
    table: Table, plain: dict[str, Reading], groups: dict[str, dict[str, Reading]], roles: Roles
) -> dict[str, dict[str, Reading]]:
    """Decide which names are vehicles, and return them front to back as far as the names tell."""

    def first(own: dict[str, Reading]) -> Reading:
        return min(own.values(), key=lambda reading: (reading.signal in GAPS, reading.column.index))

    def moves(own: dict[str, Reading]) -> bool:
        filled = (s for s, r in own.items() if s in MOTION and _holds_numbers(table, r.column))
        # A lone `lead_distance` is a gap.
        return any(
            s != "position" or "dist" not in own[s].column.key or first(own).owner != "placed"
            for s in filled
        )

    moving = [own for own in groups.values() if moves(own)]
    sure = [own for own in moving if any(r.owner != "named" for r in own.values())]
    # A word that we do not know is a vehicle if it has both a place and a speed, or has no rival.
    unsure = [own for own in moving if own not in sure]
    if len(sure) > 1 or MOTION & plain.keys():
        unsure = [own for own in unsure if len(MOTION & own.keys()) > 1]
    vehicles = _without_differences(
        table, [own for own in moving if own in sure or own in unsure], roles
    )
    chosen = {first(own).vehicle: own for own in vehicles}
    if MOTION & plain.keys():
        if _is_a_further_vehicle(plain, chosen):
            own = {signal: plain.pop(signal) for signal in list(plain) if signal not in GAPS}
            chosen = {"ego": own, **chosen}
        elif len(chosen) < 2:
            _gaps_to(plain, groups)
            return {"": plain}
    chosen = dict(sorted(chosen.items(), key=lambda item: place_in_line(item[0])))
    others = {key: own for key, own in groups.items() if own not in vehicles}
    _share_out(table, chosen, plain, others, roles)
    return chosen


def _is_a_further_vehicle(plain: dict[str, Reading], named: dict[str, dict[str, Reading]]) -> bool:
    """Whether `speed` beside `lead_speed` or `speed2` is the logging vehicle's own."""
    ranks = [place_in_line(name)[0] for name in named]
    if ranks == [OWN_PLACE]:
        (other,) = named.values()
        placed = any(reading.owner == "placed" for reading in other.values())
        return not placed and len(MOTION & other.keys() & plain.keys()) > 1
    # A `wheel_speed` may be a second reading of a follower that has a name.
    bare = any(plain[signal].doubt[0] <= 0 for signal in ({"speed", "x"} & plain.keys()))
    return bool(ranks) and OWN_PLACE not in ranks and (bare or max(ranks) < OWN_PLACE)


def _share_out(
    table: Table,
    chosen: dict[str, dict[str, Reading]],
    plain: dict[str, Reading],
    others: dict[str, dict[str, Reading]],
    roles: Roles,
) -> None:
    """Give each gap whose name is not a vehicle's to the follower that it must belong to."""
    keys = [vehicle_key(name) for name in chosen]
    line = list(chosen.values())
    for key, readings in others.items():  # `gap_1_2`, `gap_leader_follower`
        for ahead, behind, own in zip(keys, keys[1:], line[1:], strict=False):
            if key.replace(" ", "") in (
                f"{a}{b}".replace(" ", "") for a, b in ((ahead, behind), (behind, ahead))
            ):
                for signal, reading in readings.items():
                    vague = signal == "position" and "dist" in reading.column.key
                    if signal in GAPS or vague:
                        own.setdefault("gap" if vague else signal, reading)
    _gaps_to(plain, others)
    if "position" in plain and "dist" in plain["position"].column.key:
        plain.setdefault("distance", plain["position"])
    own_places = [own for name, own in chosen.items() if place_in_line(name) == (OWN_PLACE, [])]
    follower = line[-1] if 0 < len(line) <= 2 else own_places[0] if len(own_places) == 1 else None
    for signal in (GAPS | {"distance"}) & plain.keys():
        if follower is not None:
            follower.setdefault(signal, plain[signal])
        elif line and signal != "distance":
            column = plain[signal].column
            doubt = f"'{column.name}' may be the gap of any follower"
            advice = "--column VEHICLE.gap=NAME says whose it is"
            if (table.numbers(column, blanks=True) <= 0).any():
                raise InputError(f"{table.path}: {doubt}, and it reaches 0; {advice}.")
            roles.notes.append(f"{doubt}, so it is not used ({advice})")
    for own in line if "length" in plain else ():
        own.setdefault("length", plain["length"])


def _holds_numbers(table: Table, column: Column) -> bool:
    cell = table.first_text(column)
    return not cell or looks_numeric(cell.removesuffix(column.unit or ""))


def _without_differences(
    table: Table, vehicles: list[dict[str, Reading]], roles: Roles
) -> list[dict[str, Reading]]:
    """Drop a supposed vehicle whose speed is that of one vehicle less that of another."""
    if not 3 <= len(vehicles) <= 6 or not all("speed" in own for own in vehicles):
        return vehicles
    speeds = np.array([table.numbers(own["speed"].column, blanks=True) for own in vehicles])
    speeds = speeds[:, np.isfinite(speeds).all(axis=0)]
    sizes = np.abs(speeds).sum(axis=1)
    derived = {
        c
        for a, b, c in permutations(range(len(vehicles)), 3)
        if sizes[c] < min(sizes[a], sizes[b])
        and np.abs(speeds[a] - speeds[b] - speeds[c]).sum() < 0.05 * sizes[c]
        and vehicles[c]["speed"].column.index not in roles.given
    }
    return [own for index, own in enumerate(vehicles) if index not in derived]
