"""The 802.11p link and its jammers, against figures worked out by hand."""

import numpy as np
import pytest
from scipy import stats

from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError
from platoon_common.kernels import uniform
from platoon_dos.radio.fading import fading_gain
from platoon_dos.radio.frames import delivery_chance
from support.beacons import SPEED, STEP, pass_by

RADIO = "radio.model=802.11p"
FIRST = (1, "predecessor")


def lost(*overrides, link=FIRST, **drive):
    return np.isnan(pass_by(RADIO, *overrides, **drive)[link][:, 0])


def jammer(keys):
    return f"attacks=[{{kind: jammer, {keys}}}]"


def test_delivery_has_the_values_of_the_nist_model():
    table = {5: 0.0, 5.5: 0.099, 5.84: 0.5, 6: 0.667, 6.5: 0.929, 7: 0.987, 8: 0.9997}
    ours = [delivery_chance(10 ** (decibels / 10), 1600) for decibels in table]
    assert ours == pytest.approx(list(table.values()), abs=0.005)


@pytest.mark.parametrize(("spacing", "share"), [(800, 0.0), (1162, 0.5), (1300, 1.0)])
def test_half_of_the_frames_are_lost_at_1162_metres(spacing, share):
    assert lost(spacing=spacing, steps=2000).mean() == pytest.approx(share, abs=0.03)


def test_a_passing_platoon_is_deaf_for_longer_on_its_long_links():
    links = pass_by(RADIO, jammer("position: 400"), followers=7, steps=2000)
    for link, reach in (((7, "predecessor"), 54.5), ((7, "leader"), 387.0)):
        deaf = np.isnan(links[link][:, 0]).sum() * SPEED * STEP
        assert deaf == pytest.approx(2 * reach, rel=0.025)


def test_a_jammer_beside_the_road_deafens_a_chord_of_its_circle():
    deaf = lost(jammer("position: 200, offset: -40")).sum() * SPEED * STEP
    assert deaf == pytest.approx(2 * np.sqrt(54.5**2 - 40**2), abs=4)


def test_distances_are_in_the_plane_on_a_route():
    oval = "route={waypoints: oval, straight: 400, radius: 20}"
    places = SPEED * STEP * np.flatnonzero(lost(oval, jammer("position: 200"), steps=2500)) - SPEED
    lap = 800 + 40 * np.pi
    # It reaches across the 40 m to the back straight too, and is there again on the next lap.
    for middle, reach in ((200, 54.5), (200 + lap / 2, 37.0), (200 + lap, 54.5)):
        near = np.abs(places - middle) < 100
        assert near.sum() * SPEED * STEP == pytest.approx(2 * reach, abs=4)


def test_left_of_a_route_is_the_inside_of_a_left_turn():
    circle = "route={waypoints: oval, straight: 0, radius: 45}"
    assert lost(circle, jammer("position: 0, offset: 45")).mean() > 0.97
    assert lost(circle, jammer("position: 0, offset: -75")).mean() < 0.01


def test_a_jammer_that_rides_deafens_those_around_it_for_good():
    links = pass_by(RADIO, jammer("vehicle: 4, power: 16"), followers=7, steps=200)
    deaf = [np.isnan(links[i, "predecessor"][1:, 0]).mean() for i in range(1, 8)]
    assert deaf == pytest.approx([0, 0, 1, 1, 1, 0, 0], abs=0.01)


def test_a_periodic_jammer_takes_its_duty():
    gone = lost(jammer("vehicle: 1, mode: periodic, period: 2, duty: 0.25, start_time: 1"))
    time = STEP * np.arange(1000)
    assert (gone == ((time > 0.99) & ((time - 0.99) % 2 < 0.5))).all()


def test_a_reactive_jammer_is_harmless_beyond_its_hearing():
    loud = "position: 1000, power: 60"  # which deafens 5 km of road
    assert lost(jammer(loud)).all()
    heard_from = SPEED * STEP * lost(jammer(f"{loud}, mode: reactive")).argmax()
    assert 1000 - heard_from == pytest.approx(10 ** ((20 + 85 - 47.85) / 20), abs=1)


def test_two_jammers_add_their_powers():
    twice = "attacks=[{kind: jammer, position: 200}, {kind: jammer, position: 200}]"
    assert (lost(twice) == lost(jammer("position: 200, power: 23.0103"))).all()


@pytest.mark.parametrize("shape", [0.5, 1.0, 3.0])
def test_fading_is_gamma_distributed(shape):
    gains = [fading_gain(shape, uniform(1, 2, n)) for n in range(5000)]
    assert stats.kstest(gains, stats.gamma(shape, scale=1 / shape).cdf).pvalue > 0.01


def test_rayleigh_fading_loses_what_its_closed_form_says():
    share = lost("radio.fading=1", spacing=600, steps=4000).mean()
    assert share == pytest.approx(1 - np.exp(-((600 / 1162) ** 2)), abs=0.02)


def test_predecessor_links_alone_carry_nothing_from_the_leader():
    links = pass_by("radio.links=predecessor", followers=2, steps=10)
    assert [link for link, heard in links.items() if np.isnan(heard).any()] == [(2, "leader")]


@pytest.mark.parametrize(
    ("overrides", "advice"),
    [
        ([jammer("position: 9")], "set radio.model to 802.11p"),
        ([RADIO, jammer("power: 9")], "either a 'position' or a 'vehicle'"),
        ([RADIO, jammer("vehicle: 9")], "attacks.0.vehicle: names vehicle 9; use 0 to 7"),
        ([RADIO, jammer("position: 9, duty: 0.5")], "add 'mode: periodic'"),
        ([RADIO, jammer("position: 9, mode: periodic")], "needs a 'period' and a 'duty'"),
        ([RADIO, "route.waypoints=topic"], "cannot come on a topic"),
        ([RADIO, "robot.relay=false"], "only the relay"),
    ],
)
def test_a_radio_that_cannot_work_is_refused(overrides, advice):
    with pytest.raises(InputError, match=advice):
        load_scenario("jam", overrides)
