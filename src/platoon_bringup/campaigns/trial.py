"""One run of a campaign."""

from typing import Any

from platoon_analysis.analysis import analyze
from platoon_analysis.recording import Recording, RunContext
from platoon_bringup.runs.in_process import as_recording, engine_run
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_sim.engine.driver import run_engine

# Columns of a campaign's table. All but the last four are those of `summary.json`.
FIGURES = (
    "completed",
    "collisions",
    "min_gap",
    "min_time_to_collision",
    "max_timing_error",
    "speed_ratio",
    "max_braking",
    "max_jerk",
    "max_command",
    "interventions",
    "intervention_time",
    "duration",
    "mean_gap",
    "max_speed",
    "certified",
    "coverage",
)


def require_kinematic(scenario: Scenario) -> None:
    if scenario.simulator.plant != "kinematic":
        raise InputError(
            f"simulator.plant: campaigns run on our own plant, not '{scenario.simulator.plant}'. "
            "Add --set simulator.plant=kinematic."
        )


def record(scenario: Scenario, name: str = "trial") -> Recording:
    """Run a scenario on the compiled engine, keeping the motion but not each beacon."""
    require_kinematic(scenario)
    spec = platoon_spec(scenario)
    design = resolve_design(scenario, spec)
    history = run_engine(engine_run(scenario, spec, design), compile_kernels=True, log_links=False)
    context = RunContext(scenario.document(), spec.reference, design.document() if design else None)
    return as_recording(name, history, spec, context)


def figures_of(recording: Recording) -> dict[str, Any]:
    summary = analyze(recording, radio=False).summary
    vehicles = [vehicle for vehicle in summary["vehicles"] if not vehicle["stranger"]]
    gaps = [vehicle["mean_gap"] for vehicle in vehicles if vehicle["mean_gap"] is not None]
    summary["mean_gap"] = sum(gaps) / len(gaps) if gaps else None
    summary["max_speed"] = max(vehicle["max_speed"] for vehicle in vehicles)
    for key in ("certified", "coverage"):
        summary[key] = summary["certificate"] and summary["certificate"][key]
    return {key: summary[key] for key in FIGURES}


def measure(scenario: Scenario) -> dict[str, Any]:
    return figures_of(record(scenario))


def closest_gaps(scenario: Scenario) -> FloatArray:
    """Return each follower's smallest gap, without the cost of a full analysis."""
    spec = platoon_spec(scenario)
    run = engine_run(scenario, spec, resolve_design(scenario, spec))
    return run_engine(run, compile_kernels=True, log_links=False).closest_gaps()


def warm_up() -> None:
    """Load the compiled engine, so that workers need not each compile it."""
    brief = {"controller": {"law": "acc"}, "simulator": {"duration": 0.1}}
    closest_gaps(Scenario.model_validate(brief))
