"""The engine gives one answer, compiled or not, and it is that of the nodes' classes."""

import numpy as np
import pytest

from _hazards import hazard
from platoon_bringup.runs.in_process import engine_run
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_control.controller import Controller
from platoon_dos.channel import Channel
from platoon_sim.engine.driver import run_engine
from platoon_sim.engine.stepping import POSITION
from platoon_sim.plant import KinematicPlant
from support.runs import drive

BRIEF = {"simulator.duration": 20}
LIES = [
    "{kind: forge, sender: 0, field: motion, offset: -3, start_time: 2, end_time: 5}",
    "{kind: replay, sender: 1, age: 0.3, start_time: 11, end_time: 13}",
    "{kind: forge, field: position, noise: 9, links: leader, receivers: [3], start_time: 15}",
    "{kind: latency, max: 0.3}",
]
RADIOS = {
    "lies": [f"attacks=[{', '.join(LIES)}]", "safety.trust=link"],
    "forwarded lies": [f"attacks=[{', '.join(LIES)}]", "radio.forwarding=true"],
    "riding jammer": [
        "radio={model: 802.11p, fading: 2, forwarding: true, links: predecessor}",
        "route={waypoints: oval, radius: 60, straight: 100}",
        "attacks=[{kind: jammer, vehicle: 3, offset: 5, power: 12, mode: reactive}]",
    ],
}
SCENARIOS = [
    *(
        pytest.param(
            load_scenario("field", ["platoon.followers=3", "simulator.duration=20", *keys]), id=name
        )
        for name, keys in RADIOS.items()
    ),
    pytest.param(change_scenario(load_scenario("paper"), BRIEF), id="paper"),
    *(pytest.param(change_scenario(hazard(n), BRIEF), id=f"hazard {n}") for n in range(8)),
]


def prepared(scenario):
    spec = platoon_spec(scenario)
    return engine_run(scenario, spec, resolve_design(scenario, spec))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_compiled_and_interpreted_runs_are_identical(scenario):
    run = prepared(scenario)
    quick, plain = (run_engine(run, compile_kernels=flag) for flag in (True, False))
    assert np.array_equal(quick.states, plain.states)
    assert sorted(map(tuple, quick.arrivals)) == sorted(map(tuple, plain.arrivals))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_it_matches_controllers_that_hear_only_their_channel(scenario):
    run = prepared(scenario)
    spec, positions = run.spec, []
    plant = KinematicPlant(spec, run.initial, run.disturbance, run.seed)
    channel = Channel(spec.platoon.followers, run.attacks, run.seed, run.radio)
    controllers = [Controller(spec, index) for index in range(len(spec.fleet))]
    for controller in controllers if run.gains else ():
        controller.set_gains(run.gains)
    expected = run_engine(run, compile_kernels=True).states[:, POSITION].T
    for _ in expected:
        positions.append(plant.positions)
        readings, commands = plant.measure(), []
        for receiver, link, beacon, told in channel.advance(plant.time, readings[0]):
            controllers[receiver].receive(link, beacon.saying(told) if told else beacon, plant.time)
        for index, (controller, seen) in enumerate(zip(controllers, plant.readings, strict=True)):
            controller.measure(seen.time, seen.gap, seen.rate, seen.reach)
            commands.append(controller.step(plant.time, readings[0][index], readings[1][index]))
            if beacon := controller.beacon():
                channel.send(index, beacon, beacon[-1], plant.time)
        plant.advance(commands, spec.controller.period)
    assert np.array_equal(positions, expected)


def test_one_seed_gives_one_run_and_another_seed_another():
    first, again, other = (drive("paper", f"seed={n}").vehicles[-1].position for n in (7, 7, 8))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:100], other[:100])


def test_vehicles_behind_change_nothing_ahead():
    short, long = (drive("jam-brake", f"platoon.followers={n}") for n in (3, 7))
    rows = len(short.vehicles[3].position)
    assert np.array_equal(short.vehicles[3].position, long.vehicles[3].position[:rows])


def test_a_run_past_the_limit_of_size_is_refused():
    with pytest.raises(InputError, match=r"the limit is .* Set simulator\.duration"):
        drive("jam", "platoon.followers=20000")


def test_a_platoon_that_is_stuck_ends_and_says_so():
    stuck = drive("jam", "vehicle.range_sensor=false", "attacks=[{kind: jam, start: 200}]")
    assert not stuck.completed
    assert stuck.ending == "vehicles stand short of the road's end"
