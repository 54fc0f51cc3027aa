"""Whether disturbances grew or shrank on their way down the string.

A ratio between two vehicles is a gain only if nothing else excites the second one. So the measure
is chosen by what excited the platoon, and growth that has another possible cause is never called
amplification.
"""

from collections.abc import Sequence
from typing import Any

from platoon_analysis.findings.basis import Basis, follows_a_trace, section
from platoon_analysis.findings.pairs import chain_ratio
from platoon_analysis.findings.signals import ratio
from platoon_analysis.recording import Recording, VehicleLog

MARGIN = 0.05  # a ratio within this of 1 is neither growth nor decay
QUIET = 1e-3  # as a share of the speed or of the time gap: below it, nothing happened

Vehicles = Sequence[dict[str, Any]]


def judge_string(
    recording: Recording, vehicles: Vehicles, basis: Basis, pairs: Vehicles | None = None
) -> dict[str, Any]:
    """Return the verdict, the measure it rests on, that measure's ratio, and a sentence.

    `pairs` holds the figures of each pairing, if the vehicles are not one string throughout.
    """
    if len(vehicles) < 2:
        return _finding(None, None, None, "One vehicle is no string.")
    if recording.lane:
        text = "Vehicles come and go, which disturbs the string at more than its head."
        return _finding("inconclusive", None, None, text)
    disturbed = _last_disturbed(recording)
    manoeuvres = _leader_manoeuvres(recording)
    # The spatial errors mean nothing at a stop, where the gap keeper is in charge.
    stops = basis.reference is not None and basis.reference.speed.min() <= basis.min_speed
    if not basis.spatial_law or stops or (manoeuvres and disturbed < 1):
        excited = disturbed > 0 or (_starts_perturbed(recording) and not manoeuvres)
        return _by_motion(recording.vehicles[0], vehicles, pairs, followers_excited=excited)
    timed = [vehicle for vehicle in vehicles[1:] if vehicle["max_timing_error"] is not None]
    peaks = [vehicle["max_timing_error"] for vehicle in timed]
    if len(peaks) < 2:
        return _finding(None, None, None, "Fewer than two followers were timed on the road.")
    time_gap = basis.time_gap or 1.0
    if max(peaks) < QUIET * time_gap:
        return _finding("undisturbed", None, None, "No follower's timing error is worth a ratio.")
    gains = [vehicle["output_ratio"] for vehicle in vehicles[max(disturbed, 0) + 2 :]]
    gains = [gain for gain in gains[: _audible(vehicles, disturbed)] if gain is not None]
    if gains and disturbed >= 0 and not _starts_perturbed(recording):
        text = f"Behind the disturbance, a vehicle's output is at most {max(gains):.2f} times "
        return _finding(_word(max(gains)), "output", max(gains), text + "that of the one ahead.")
    return _by_peaks(peaks, time_gap, timed[-1]["index"])


def _by_motion(
    leader: VehicleLog, vehicles: Vehicles, pairs: Vehicles | None, followers_excited: bool
) -> dict[str, Any]:
    first, last = vehicles[0], vehicles[-1]
    floor = max(QUIET * abs(first["mean_speed"] or 0.0), 1e-9)
    if all((vehicle["speed_std"] or 0.0) <= floor for vehicle in vehicles):
        return _finding("undisturbed", None, None, "Every vehicle kept its speed.")
    if (first["speed_std"] or 0.0) <= floor:
        return _finding(
            "inconclusive", None, None, "The leader kept its speed: nothing to pass on."
        )
    # After a one-way change of speed the spread shows when it came, not how it grew.
    one_way = abs(leader.speed[-1] - leader.speed[0]) > 0.75 * (
        leader.speed.max() - leader.speed.min()
    )
    measure, key, words = (
        ("acceleration", "rms_acceleration", "RMS acceleration")
        if one_way
        else ("speed", "speed_std", "speed spread")
    )
    gain = (
        chain_ratio(pairs, last["index"], key)
        if pairs is not None
        else ratio(last[key], first[key])
    )
    if gain is None and pairs is not None:
        text = "No chain of disturbed pairs leads from the first vehicle to the last."
        return _finding("inconclusive", None, None, text)
    if gain is None:
        return _finding(None, None, None, "The recording is too short.")
    text = f"The last vehicle's {words} is {gain:.2f} times the first's"
    text += "." if pairs is None else ", taking each pair while it is one."
    if followers_excited and _word(gain) == "amplifies":
        return _finding("inconclusive", measure, gain, f"{text} {_OWN_DISTURBANCE}")
    return _finding(_word(gain), measure, gain, text)


_OWN_DISTURBANCE = (
    "Followers have disturbances, noise or starting errors of their own, so this is no string "
    "gain; to see that, disturb follower 1 alone from an exact start."
)


def _by_peaks(peaks: Sequence[float], time_gap: float, last: int) -> dict[str, Any]:
    gain = ratio(peaks[-1], peaks[0])
    text = f"The peak timing error goes from {peaks[0]:.2g} s at follower 1 to {peaks[-1]:.2g} s "
    text += f"at follower {last}."
    if max(peaks) > time_gap / 2:
        text += " Errors this large are past the small-signal range in which a string gain holds."
        return _finding("inconclusive", "timing_error", gain, text)
    if gain is not None and gain < 1 - MARGIN and max(peaks) <= (1 + MARGIN) * peaks[0]:
        return _finding("attenuates", "timing_error", gain, text)
    return _finding("inconclusive", "timing_error", gain, f"{text} {_OWN_DISTURBANCE}")


def _audible(vehicles: Vehicles, disturbed: int) -> int:
    """Count the ratios behind the disturbance whose outputs are still above the numerical floor."""
    norms = [vehicle["output_norm"] or 0.0 for vehicle in vehicles[max(disturbed, 0) + 1 :]]
    faint = (n for n, norm in enumerate(norms[1:]) if norm < 0.02 * norms[0])
    return max(next(faint, len(norms)), 1)


def _last_disturbed(recording: Recording) -> int:
    """Return the last vehicle with a disturbance or noise of its own, or -1."""
    last = len(recording.vehicles) - 1
    own = [section(recording, "vehicle"), *section(recording, "vehicles").values()]
    noisy = any(value for vehicle in own for key, value in vehicle.items() if "noise" in key)
    if noisy or (recording.context and recording.context.reference.grade.any()):
        return last
    disturbance = section(recording, "disturbance")
    chosen = disturbance.get("vehicles", "all") if disturbance.get("amplitude") else []
    manoeuvring = [event["vehicle"] for event in _events(recording) if event["vehicle"]]
    return last if chosen == "all" else int(max([*chosen, *manoeuvring], default=-1))


def _events(recording: Recording) -> list[dict[str, Any]]:
    return list(recording.context.scenario.get("events", ())) if recording.context else []


def _leader_manoeuvres(recording: Recording) -> bool:
    by_event = any(event["vehicle"] == 0 for event in _events(recording))
    return by_event or follows_a_trace(recording)


def _starts_perturbed(recording: Recording) -> bool:
    initial = section(recording, "initial")
    return bool(initial.get("timing_error") or initial.get("speed_error"))


def _word(gain: float) -> str:
    if gain > 1 + MARGIN:
        return "amplifies"
    return "attenuates" if gain < 1 - MARGIN else "neutral"


def _finding(
    verdict: str | None, measure: str | None, gain: float | None, text: str
) -> dict[str, Any]:
    return {"verdict": verdict, "measure": measure, "ratio": gain, "explanation": text}
