"""What a roadside jammer takes from each link, and every law under it and under each lie."""

import functools
from typing import Any

import numpy as np

from engine import STEP, best_of, plexe_rate, sinusoid
from platoon_analysis.findings.radio import links_as_used
from platoon_analysis.recording import Recording
from platoon_bringup.campaigns.trial import figures_of, record
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_control.law_registry import LAWS

WINDOW = {"sender": 2, "start_time": 15, "end_time": 25}
LIES: dict[str, dict[str, Any]] = {
    "speed +2": {"kind": "forge", "field": "speed", "offset": 2},
    "position +12": {"kind": "forge", "field": "position", "offset": 12},
    "acceleration −2": {"kind": "forge", "field": "acceleration", "offset": -2},
    "command −2": {"kind": "forge", "field": "command", "offset": -2},
    "motion +1": {"kind": "forge", "field": "motion", "offset": 1},
    "motion −3": {"kind": "forge", "field": "motion", "offset": -3},
    "replay": {"kind": "replay"},
}


EQUAL_GAP = {"controller.headway": 0.934, "controller.spacing": 27.94}  # that of the spatial laws


def deaf_road(recording: Recording, role: str) -> float:
    """The metres over which the last vehicle's news from one sender is lost."""
    last = recording.vehicles[-1]
    link = [link for link in links_as_used(recording) if link.role == role][-1]
    driven = np.diff(np.interp(link.sent, last.time, last.position))
    settled = link.sent[:-1] < last.time[-1] - 1.0
    return float(driven[np.isnan(link.arrived[:-1]) & settled].sum())


def passing(*overrides: str) -> Recording:
    """Eight exact cars, 27.8 m apart, pass a 20 dBm jammer on the lane's edge."""
    steady = ["road={profile: 27.8, length: 1600}", "controller.beacon_rate=10"]
    steady += ["platoon.time_gap=1", "initial={}", "disturbance={}"]
    jammer = ["radio.model=802.11p", "attacks=[{kind: jammer, position: 800, power: 20}]"]
    return simulate(load_scenario("jam", [*steady, *jammer, *overrides]))


def stretches() -> None:
    print("Road over which the last of eight vehicles is deaf")
    plain = passing()
    print(f"  to its predecessor: {deaf_road(plain, 'predecessor'):.0f} m")
    print(f"  to the leader: {deaf_road(plain, 'leader'):.0f} m")
    for links in ("all", "predecessor"):
        forwarded = passing("radio.forwarding=true", f"radio.links={links}")
        print(f"  with forwarding, links {links}: {deaf_road(forwarded, 'leader'):.0f} m")


def cell(name: str, changes: dict[str, Any]) -> tuple[float, float, float]:
    recording = record(change_scenario(load_scenario(name), EQUAL_GAP | changes))
    figures = figures_of(recording)
    slowest = min(float(log.speed[log.time > 15].min()) for log in recording.vehicles)
    return figures["min_gap"], figures["mean_gap"], 250 / 9 - slowest


def laws() -> None:
    print("\nroadside-jammer: the smallest gap, with the mean gap in brackets\n")
    print("| Law | Safety off, no jammer | Safety off | Safety off, forwarding | Safety on |")
    off = {"safety.enabled": False}
    for law in LAWS:
        cases = (off | {"attacks": []}, off, off | {"radio.forwarding": True}, {})
        cells = [cell("roadside-jammer", {"controller.law": law, **case}) for case in cases]
        print(f"| `{law}` |", *(f"{gap:.1f} m ({mean:.0f}) |" for gap, mean, _ in cells))
    print("\nfalse-brake: the most speed lost in m/s, and the smallest gap; detection off / on\n")
    print("| Lie |", *(f"`{law}` |" for law in LAWS))
    for name, lie in {"none": None, **LIES}.items():
        row = []
        for law in LAWS:
            keys = {"controller.law": law, "attacks": [lie | WINDOW] if lie else []}
            blind, wary = (
                cell("false-brake", keys | {"radio.detection": d}) for d in (False, True)
            )
            row.append(f"{blind[2]:.1f} / {wary[2]:.1f}, {blind[0]:.0f} / {wary[0]:.0f} m |")
        print(f"| {name} |", *row, flush=True)


def speed() -> None:
    print("\nEight vehicles, in times Plexe's speed: three rounds")
    roadside = ("radio.model=802.11p", "attacks=[{kind: jammer, position: 900, offset: 10}]")
    riding = (
        "radio={model: 802.11p, fading: 1, forwarding: true}",
        "attacks=[{kind: jammer, vehicle: 3, offset: 10, power: 0}]",
    )
    cases = {"ideal": (), "roadside jammer": roadside, "riding, fading, forwarding": riding}
    for _ in range(3):
        theirs = plexe_rate(8)
        for name, keys in cases.items():
            seconds = best_of(4, functools.partial(record, sinusoid(8, 60, *keys)))
            print(f"  {name}: {8 * 60 / STEP / seconds / theirs:.1f}")


if __name__ == "__main__":
    stretches()
    laws()
    speed()
