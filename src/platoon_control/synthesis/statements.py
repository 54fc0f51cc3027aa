"""What a certificate says, in words: what is proved, what is checked, and what is assumed."""

from collections.abc import Iterator

from platoon_control.synthesis.design import Design
from platoon_control.synthesis.vehicles import Running


def proved(design: Design) -> Iterator[str]:
    if design.decay is None:
        return
    low, high = design.delay_range
    sampled = design.parameters.law == "sampled"
    if not sampled:
        scope = "The vehicle's own loop is stable under any delay or loss"
    elif design.targets.method == "any-delay":
        scope = (
            f"Stable for every delay that varies within 0 to {high:g} m, loss and reordering too"
        )
    else:
        scope = f"Stable for every delay that varies within the one band of {low:g} to {high:g} m"
    yield f"{scope}, with a decay of {design.decay:.6g} per sample."
    if sampled and design.string_gain is not None:
        yield f"String gain at most {design.string_gain:.4g}, were the neighbours' δ₂ not delayed."
    if design.disturbance_gain is not None:
        yield f"Gain from the disturbance d̄ to the output y at most {design.disturbance_gain:.4g}."


def checked(design: Design) -> Iterator[str]:
    if design.constant_delay_margin is not None:
        yield f"Unstable from a constant delay of {design.constant_delay_margin:.4g} m."
    if design.implemented_string_gain is not None:
        how = "as the law runs" if design.parameters.running is None else "with the nominal vehicle"
        yield (
            f"String gain {design.implemented_string_gain:.4g} {how}, at the worst "
            f"constant delay up to {design.max_delay:g} m."
        )
    if design.constant_delay_disturbance_gain is not None:
        yield (
            f"Disturbance gain {design.constant_delay_disturbance_gain:.4g} at a constant delay "
            f"of {design.max_delay:g} m."
        )
    if design.absorbable_error is not None:
        yield (
            f"A timing error of {design.absorbable_error:.3g} s is absorbed within the actuator "
            f"limits at {design.parameters.top_speed:.3g} m/s."
        )
    if (running := design.parameters.running) is not None and design.running_decay is not None:
        yield from _as_it_runs(design, running)


def _as_it_runs(design: Design, running: Running) -> Iterator[str]:
    parameters, vehicles = design.parameters, running.vehicles
    speeds = _span([min(running.lowest_speed, parameters.top_speed), parameters.top_speed])
    lags = _span([lag for each in vehicles for lag in (each.shortest_lag, each.longest_lag)])
    extras = (0.0, running.reaction_time)
    dead_times = _span([each.dead_time + extra for each in vehicles for extra in extras])
    delays = f"every delay that varies within 0 to {design.max_delay:g} m"
    yield (
        f"With the estimators and commands held for {parameters.period:g} s, at {speeds} m/s, a "
        f"true lag of {lags} s and a dead time of {dead_times} s"
        f"{', each vehicle within its own range' if len(vehicles) > 1 else ''}: stable under "
        f"{delays if parameters.law == 'sampled' else 'any delay'}, with a decay of "
        f"{design.running_decay:.6g} per sample."
    )
    yield (
        f"String gain {design.running_string_gain:.4g} over the same ranges, at the worst "
        "constant delay."
    )


def _span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (min(values), max(values))))


def assumed(design: Design) -> Iterator[str]:
    yield "No saturation, and a speed above zero."
    if design.parameters.running is None:
        yield "The nominal actuator lag, cancelled continuously, and exact measurements."
        yield "The plain law: the assists and the safety stage are outside this certificate."
    else:
        yield (
            "For what is proved, and for the checks that name no lag: the nominal lag, cancelled "
            "continuously, and no dead time."
        )
        yield (
            "For the checks over lags: small errors at a constant speed, and a drive that is a "
            "dead time and one lag. Sensor errors are inputs, whose effect is not bounded here."
        )
        yield (
            "The law is in charge: its bounds, the gap keeper, the speed cap and the safety stage "
            "are outside this certificate."
        )
    if not design.parameters.hears_leader:
        yield "The leader is not heard, so this is the loop of a leader weight of 0."
    if late := design.parameters.relay_delay:
        yield f"Forwarding the leader's news uses up {late:.4g} m of the delay."
    if design.targets.method != "any-delay":
        yield "No sample is lost, and inputs are constant from one sample to the next."
