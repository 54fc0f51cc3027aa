import pytest

from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_bringup.scenario.presets import preset_names
from platoon_common.declaration import validate
from platoon_common.errors import InputError

TOP_SPEEDS = {"f1tenth": 5.0, "turtlebot3": 0.22, "turtlebot4": 0.306}  # m/s, by their makers


def saved(folder, text, name="mine.yaml"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_asks_for_no_speed_beyond_its_robot(name):
    scenario = load_scenario("robots", [f"preset={name}"])
    assert scenario.road.profile * (1 + scenario.controller.overspeed) <= TOP_SPEEDS[name]


def test_a_file_s_own_keys_win_over_its_preset(tmp_path):
    text = "Vehicle: {Max_Range: 3}\nrobot: {scan_yaw: null}\nroute:\nPreset: TurtleBot4\n"
    scenario = load_scenario(saved(tmp_path, text))
    assert (scenario.vehicle.length, scenario.vehicle.max_range) == (0.342, 3)
    assert (scenario.robot.range_offset, scenario.robot.scan_yaw) == (0.211, None)
    assert scenario.route.front_offset == 0.171


def test_as_an_override_it_replaces_what_came_before():
    scenario = load_scenario("robots", ["preset=turtlebot3", "vehicle.max_range=2"])
    assert (scenario.vehicle.length, scenario.vehicle.max_range) == (0.138, 2)
    assert scenario.platoon.followers == 3


def test_a_stored_scenario_does_not_need_the_lab_s_own_preset_again(tmp_path):
    preset = saved(tmp_path, "format: 1\nvehicle: {length: 0.5}", "rover.yaml")
    scenario = load_scenario(saved(tmp_path, "preset: rover.yaml"))
    stored = write_scenario(scenario, tmp_path)
    preset.unlink()
    assert load_scenario(stored) == scenario and scenario.vehicle.length == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle: {lenght: 1}", r"rover\.yaml: vehicle\.lenght: unknown key"),
        ("format: 2", r"rover\.yaml: format"),
        ("preset: f1tenth", "cannot take another"),
    ],
)
def test_a_wrong_preset_is_named(tmp_path, text, message):
    saved(tmp_path, text, "rover.yaml")
    with pytest.raises(InputError, match=message):
        load_scenario(saved(tmp_path, "preset: rover.yaml"))


def test_a_preset_is_never_ignored():
    with pytest.raises(InputError, match="Did you mean 'turtlebot4'"):
        load_scenario("robots", ["preset=turtlebot 4"])
    with pytest.raises(InputError, match="preset: works only in a scenario file"):
        validate(Scenario, {"preset": "f1tenth"}, "parameters")
