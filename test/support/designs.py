"""Requests and gains for the tests of the synthesis."""

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.synthesis.sources import request_for

P1 = (0.001, 0.2, 0.1612)
P3 = (0.0002, 0.0107, 0.1089)
P5 = (0.0001, 0.0022, 0.0472)
P7 = (3e-6, 0.0006, 0.0255)

SMALL_ROBOT = (
    "platoon={time_gap: 3, pace_weight: 0.2, sample_distance: 0.02, standstill_gap: 0.2}",
    "vehicle={lag: 0.2, length: 0.25, max_acceleration: 0.5, max_braking: 1}",
    "road={profile: 0.3, length: 20}",
    "controller.fade_length=0.6",
)


def paper_spec(*overrides):
    return platoon_spec(load_scenario("paper", overrides))


def paper_request(max_delay, *overrides):
    scenario = load_scenario("paper", [f"controller.max_delay={max_delay}", *overrides])
    return request_for(platoon_spec(scenario), scenario.synthesis)
