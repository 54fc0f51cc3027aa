"""What a certificate says, in words: what is proved, what is checked, and what is assumed."""

from collections.abc import Iterator

from platoon_control.synthesis.design import Design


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
        yield (
            f"String gain {design.implemented_string_gain:.4g} as the law runs, at the worst "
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


def assumed(design: Design) -> Iterator[str]:
    yield "No saturation, and a speed above zero."
    yield "The nominal actuator lag, cancelled continuously, and exact measurements."
    yield "The plain law: the assists and the safety stage are outside this certificate."
    if design.targets.method != "any-delay":
        yield "No sample is lost, and inputs are constant from one sample to the next."
