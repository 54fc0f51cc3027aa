"""What had to be assumed of the files that a scenario names."""

from pathlib import Path

from platoon_bringup.scenario.document import Scenario
from platoon_control.road.profile_file import profile_notes
from platoon_control.route.load import load_route
from platoon_control.spec import PlatoonSpec
from platoon_dos.attacks.trace import Trace
from platoon_dos.trace import trace_notes


def file_notes(scenario: Scenario, spec: PlatoonSpec) -> tuple[str, ...]:
    """Return the notes for the run's verdict."""
    notes: list[str] = []
    load_route(scenario.route, spec.fleet, notes)
    source = scenario.route.waypoints
    label = Path(source).name if isinstance(source, str) else "route.waypoints"
    notes = [f"{label}: {note}" for note in notes]
    if isinstance(scenario.road.profile, str) and scenario.road.profile != "paper":
        notes += profile_notes(Path(scenario.road.profile), scenario.road, "road")
    if scenario.leader.trace:
        notes += profile_notes(Path(scenario.leader.trace), scenario.leader, "leader")
    notes += [
        n for attack in scenario.attacks if isinstance(attack, Trace) for n in trace_notes(attack)
    ]
    return tuple(dict.fromkeys(notes))
