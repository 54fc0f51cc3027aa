"""From a scenario to its radio and its channel."""

from platoon_bringup.scenario.document import Scenario
from platoon_control.route.load import load_route
from platoon_dos.channel import Channel
from platoon_dos.wiring import Radio


def scenario_radio(scenario: Scenario) -> Radio:
    needs_route = scenario.radio.model != "ideal"
    route = load_route(scenario.route, scenario.fleet()) if needs_route else None
    return Radio.of(scenario.radio, route)


def scenario_channel(scenario: Scenario) -> Channel:
    radio = scenario_radio(scenario)
    return Channel(scenario.platoon.followers, scenario.attacks, scenario.seed, radio)
