"""When and how fast a vehicle passed each position, in bounded memory."""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, several
from platoon_control.road.tables import Schedule

CAPACITY = 192


@dataclass(slots=True)
class Passage:
    """One vehicle's errors at one position."""

    position: float = 0.0
    lateness: float = 0.0  # t(s) − ∫ds/v_ref
    pace_error: float = 0.0  # δ₁
    slope_error: float = 0.0  # δ₂


@dataclass(slots=True)
class Track:
    """Passages at rising positions. Those before `cursor` are no longer needed."""

    count: int = 0
    cursor: int = 0
    passages: list[Passage] = several(Passage, CAPACITY)


@kernel
def measure_passage(
    passage: Passage,
    schedule: Schedule,
    time: float,
    position: float,
    speed: float,
    acceleration: float,
) -> None:
    """Fill in the error coordinates. `speed` must be positive."""
    pace = 1.0 / speed
    passage.position = position
    passage.lateness = time - schedule.time
    passage.pace_error = pace - schedule.pace
    passage.slope_error = -acceleration * pace * pace * pace - schedule.slope


@kernel
def copy_passage(source: Passage, target: Passage) -> None:
    target.position = source.position
    target.lateness = source.lateness
    target.pace_error = source.pace_error
    target.slope_error = source.slope_error


@kernel
def slot_for(track: Track, position: float) -> Passage:
    """Return the passage to write for `position`. A standing vehicle overwrites its last."""
    while track.count > 0 and position <= track.passages[track.count - 1].position:
        track.count -= 1
        track.cursor = max(min(track.cursor, track.count - 1), 0)
    if track.count == CAPACITY:
        _make_room(track)
    track.count += 1
    return track.passages[track.count - 1]


@kernel
def _make_room(track: Track) -> None:
    """Drop what lies behind, and thin out evenly what lies ahead if that is not enough."""
    passages, last = track.passages, track.count - 1
    spacing = 0.0
    if track.cursor < CAPACITY // 4:
        spacing = (passages[last].position - passages[track.cursor].position) / (CAPACITY // 2)
    kept = 0
    for index in range(track.cursor, track.count):
        passage = passages[index]
        if kept == 0 or index == last or passage.position - passages[kept - 1].position >= spacing:
            copy_passage(passage, passages[kept])
            kept += 1
    track.count, track.cursor = kept, 0


@kernel
def passage_at(track: Track, position: float, fade_length: float, found: Passage) -> None:
    """Interpolate the track, or carry its end forward with errors that fade."""
    passages, cursor, last = track.passages, track.cursor, track.count - 1
    while cursor < last and passages[cursor + 1].position <= position:
        cursor += 1
    track.cursor = cursor
    before = passages[cursor]
    beyond = position - before.position
    found.position = position
    if beyond < -1e-9:  # before the vehicle's first report: it is taken to have kept the pace
        found.lateness, found.pace_error, found.slope_error = before.lateness, 0.0, 0.0
    elif cursor == last:
        fade = math.exp(-beyond / fade_length)
        found.lateness = before.lateness + before.pace_error * fade_length * (1.0 - fade)
        found.pace_error = before.pace_error * fade
        found.slope_error = before.slope_error * fade
    else:
        after = passages[cursor + 1]
        width = after.position - before.position
        share = beyond / width
        rest = 1.0 - share
        rise = after.lateness - before.lateness
        bend = rest * (before.pace_error * width - rise) - share * (after.pace_error * width - rise)
        found.lateness = before.lateness + share * (rise + rest * bend)
        found.pace_error = rest * before.pace_error + share * after.pace_error
        found.slope_error = rest * before.slope_error + share * after.slope_error
