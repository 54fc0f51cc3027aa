"""What forged, replayed and edited beacons say."""

import numpy as np
import pytest

from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError, RunError
from support.beacons import SPEED, STEP, pass_by

TIME = STEP * np.arange(1000)
SINCE = np.maximum(TIME - 2, 0)
LYING = TIME > 1.99
TRUTH = np.column_stack([TIME, SPEED * TIME, np.full(1000, SPEED), 0 * TIME, 0 * TIME])
COLUMNS = {"position": 1, "speed": 2, "acceleration": 3, "command": 4}


def heard(*attacks):
    plan = ", ".join(f"{{{attack}, start_time: 2}}" for attack in attacks)
    return pass_by(f"attacks=[{plan}]")[1, "predecessor"]


@pytest.mark.parametrize("field", COLUMNS)
def test_an_offset_and_a_ramp_change_their_field_alone(field):
    expected = TRUTH.copy()
    expected[:, COLUMNS[field]] += LYING * (2 - 0.5 * SINCE)
    assert heard(f"kind: forge, field: {field}, offset: 2, ramp: -0.5") == pytest.approx(expected)


def test_noise_fills_its_bounds():
    error = (heard("kind: forge, field: speed, noise: 3") - TRUTH)[LYING, 2]
    assert np.quantile(error, [0, 0.5, 1]) == pytest.approx([-3, 0, 3], abs=0.2)


def test_a_frozen_field_keeps_its_first_value():
    told = heard("kind: forge, field: position, freeze: true")
    assert told[:, 1] == pytest.approx(SPEED * np.minimum(TIME, 2))


@pytest.mark.parametrize("freeze", ["false", "true"])
def test_a_feigned_stop_agrees_with_itself_and_does_not_reverse(freeze):
    told = heard(f"kind: forge, field: motion, offset: -3, freeze: {freeze}")
    braked = np.minimum(SINCE, SPEED / 3)
    assert told[:, 2] == pytest.approx(SPEED - 3 * braked)
    travel = SPEED * (np.minimum(TIME, 2) + braked) - 1.5 * braked**2
    assert told[:, 1] == pytest.approx(travel, abs=1e-3)
    assert told[:, 3] == pytest.approx(-3 * (LYING & (told[:, 2] > 0)))
    assert (told[:, 4] == told[:, 3]).all()


@pytest.mark.parametrize(("age", "rounding"), [(1.0, 1e-9), (9.0, 2 * SPEED * STEP)])
def test_a_replay_is_an_old_beacon_with_a_new_stamp(age, rounding):
    told = heard(f"kind: replay, age: {age}")
    assert (told[:, 0] == TIME).all()
    assert told[:, 1] == pytest.approx(SPEED * np.maximum(TIME - LYING * age, 0), abs=rounding)


def test_each_held_beacon_keeps_its_own_lie():
    lie = "kind: forge, field: speed, ramp: 1"
    told = heard(lie, "kind: latency, max: 3", "kind: loss, rate: 0.2")
    arrived = ~np.isnan(told[:, 0])
    assert 750 < arrived.sum() < 900
    assert (told[arrived] == heard(lie)[arrived]).all()


def test_only_the_named_sender_lies():
    lie = "attacks=[{kind: forge, sender: 0, field: speed, offset: 1}]"
    links = pass_by(lie, followers=3, steps=5)
    lying = [link for link, told in links.items() if (told[:, 2] != SPEED).all()]
    assert lying == [(1, "predecessor"), (2, "leader"), (3, "leader")]


def test_a_users_attack_edits_a_beacon(tmp_path):
    (tmp_path / "own.py").write_text(
        "class Late:\n"
        "    def __init__(self, by): self.by = float(by)\n"
        "    def apply(self, message): message.beacon.time -= self.by\n"
    )
    attack = f"kind: custom, name: '{tmp_path / 'own.py'}:Late', options: "
    assert heard(attack + "{by: 0.5}")[:, 0] == pytest.approx(TIME - 0.5 * LYING)
    with pytest.raises(RunError, match="no stamp can hold"):
        heard(attack + "{by: nan}")


@pytest.mark.parametrize(
    ("attack", "advice"),
    [
        ("{kind: forge, field: speed}", "say how it lies"),
        ("{kind: forge, offset: 1}", "field: is missing"),
        ("{kind: forge, field: speed, offset: 1, sender: 7}", "'sender' from 0 to 6"),
        ("{kind: replay, sender: 2, links: leader}", "nobody would hear"),
    ],
)
def test_a_lie_that_says_nothing_is_refused(attack, advice):
    with pytest.raises(InputError, match=advice):
        load_scenario("jam", [f"attacks=[{attack}]"])
