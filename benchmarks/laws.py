"""The laws on field cars: which survives which jam, and how well each can damp a swing."""

from itertools import product
from typing import Any

from _commands import platoon
from platoon_bringup.campaigns.trial import measure
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_control.law_registry import LAWS

TERMS = {"At an equal gap": (), "At each law's own gap": ("--own-gaps", "--laws", "acc,ploeg,path")}
CALM = ("attacks=[]", "simulator.duration=60")
SWING = (*CALM, "events=[{kind: sinusoid, time: 5}]")
STOP = (*CALM, "events=[{kind: brake, time: 5, deceleration: 8}]")
JAM = {"kind": "jam", "start_time": 20, "end_time": 40}

GAP, SPEED = 27.94, 100 / 3.6  # those of `field`
HEADWAY = {"headway": (GAP - 2) / SPEED, "rest_gap": 2.0}
FACTORS = (0.25, 0.5, 1, 2)  # on each of Plexe's gains
BASELINES = {
    "acc": (HEADWAY, {"gap_rate": 0.1}),
    "ploeg": (HEADWAY, {"gap_gain": 0.2, "speed_gain": 0.7}),
    "path": ({"spacing": GAP}, {"predecessor_gain": 0.3, "leader_gain": 0.1, "gap_gain": 0.04}),
}


def longest_jam(row: dict[str, Any]) -> str:
    if row["longest_jam"] is None:
        return "collides unjammed"
    return "any" if row["survives_any_jam"] else f"{row['longest_jam']:g} s"


def print_rows(safety: str, *flags: str) -> None:
    waves, stops = (
        platoon("compare", "field", "--jam-test", *flags, *(f"--set={key}" for key in keys))
        for keys in ((*case, f"safety.enabled={safety}") for case in (SWING, STOP))
    )
    for wave, stop in zip(waves["laws"], stops["laws"], strict=True):
        print(
            f"| `{wave['law']}` | {safety} | {wave['mean_gap']:.1f} m | "
            f"{wave['speed_ratio']:.2f} | {longest_jam(wave)} | {longest_jam(stop)} |",
            flush=True,
        )


def ratios(controller: dict[str, Any]) -> list[float]:
    changes = {f"controller.{key}": value for key, value in controller.items()}
    scenario = change_scenario(load_scenario("field", SWING), changes)
    runs = (change_scenario(scenario, {"attacks": attacks}) for attacks in ([], [JAM]))
    return [round(measure(run)["speed_ratio"], 3) for run in runs]


def damping() -> None:
    print("Speed ratio with no jam and with one of 20 s, safety on")
    print("  predictive:", ratios({}))
    for law, (spacing, gains) in BASELINES.items():
        tried = {}
        for factors in product(FACTORS, repeat=len(gains)):
            scaled = {key: gains[key] * f for key, f in zip(gains, factors, strict=True)}
            tried[factors] = ratios({"law": LAWS[law], "options": {**spacing, **scaled}})
        best = [min(tried.items(), key=lambda pair, k=k: pair[1][k]) for k in (0, 1)]
        print(f"  {law}: {tried[(1,) * len(gains)]}; best for each, by its factors: {best}")


def main() -> None:
    damping()
    for title, flags in TERMS.items():
        print(f"\n{title}\n")
        print("| Law | Safety | Mean gap | Speed ratio | Jam, sinusoid | Jam, braking |")
        print("|---|---|---|---|---|---|")
        for safety in ("off", "on"):
            print_rows(safety, *flags)


if __name__ == "__main__":
    main()
