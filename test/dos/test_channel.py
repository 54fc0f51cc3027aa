"""Each attack, against what its settings promise."""

import numpy as np
import pytest

from platoon_bringup.scenario.loading import load_scenario
from platoon_control.beacon import Point
from platoon_dos.channel import Channel

STEP, SPEED = 0.02, 20.0


def attacks(*texts):
    return load_scenario("paper", [f"attacks=[{', '.join(texts)}]"]).attacks


def at(position):
    return Point(0.0, position, SPEED, 0.0, 0.0)


def carry(*texts, steps=2000, seed=1, followers=1):
    """Every vehicle sends at every step. Return each link's latencies, NaN where none arrived."""
    channel = Channel(followers, attacks(*texts), seed)
    latencies = {link: np.full(steps, np.nan) for link in channel.counts()}
    for step in range(steps + 500):
        positions = SPEED * (step * STEP - np.arange(followers + 1))
        for receiver, link, sent, _ in channel.advance(step * STEP, positions):
            assert np.isnan(latencies[receiver, link][sent]), "delivered twice"
            latencies[receiver, link][sent] = (step - sent) * STEP
        for sender in range(followers + 1 if step < steps else 0):
            channel.send(sender, step, at(positions[sender]), step * STEP)
    return latencies if followers > 1 else latencies[1, "predecessor"]


def run_lengths(mask):
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def test_without_an_attack_a_beacon_takes_one_step():
    assert carry(steps=50) == pytest.approx(STEP)


def test_a_spatial_delay_starts_once_the_time_gap_is_used_up():
    metres = SPEED * (carry("{kind: spatial_delay, min: 2, max: 10}") - 1)
    assert 2 <= metres.min() < 2.5
    assert 9.9 < metres.max() <= 10 + SPEED * STEP
    assert metres.mean() == pytest.approx(6 + SPEED * STEP / 2, abs=0.2)


def test_a_latency_is_uniform_and_reorders():
    latency = carry("{kind: latency, min: 0.1, max: 2}")
    assert np.quantile(latency, [0, 0.5, 1]) == pytest.approx([0.11, 1.06, 2.0], abs=0.05)
    assert (np.diff(latency) < -STEP).any()


@pytest.mark.parametrize(("burst", "expected"), [("null", 1 / 0.7), (10, 10)])
def test_loss_has_its_rate_and_its_bursts(burst, expected):
    lost = np.isnan(carry(f"{{kind: loss, rate: 0.3, burst: {burst}}}", steps=30_000))
    assert lost.mean() == pytest.approx(0.3, abs=0.025)
    assert run_lengths(lost).mean() == pytest.approx(expected, rel=0.1)


def test_a_jam_drops_what_would_arrive_in_its_zone():
    arrival = SPEED * (np.arange(1, 2001) * STEP - 1)
    lost = np.isnan(carry("{kind: jam, start: 200.1, end: 500.1}"))
    assert (lost == ((arrival > 200.1) & (arrival < 500.1))).all()


def test_a_duty_cycle_jams_the_first_part_of_each_period():
    lost = np.isnan(carry("{kind: duty_cycle, period: 2, duty: 0.25, start_time: 9, end_time: 29}"))
    assert run_lengths(lost).tolist() == [25] * 10
    assert (lost.argmax() + 1) * STEP == pytest.approx(9)


def test_a_flood_fills_the_queue_which_then_drops_and_drains():
    flood = "{kind: flood, rate: 1000, service_rate: 500, capacity: 1100, end_time: 20}"
    latency = carry(flood)
    assert latency[50] == pytest.approx((1000 + 50 - 500) / 500, abs=0.03)  # after 1 s
    full = latency[200:1000]
    assert np.nanmax(full) == pytest.approx(1100 / 500, abs=0.03)
    assert np.isnan(full).mean() == pytest.approx(0.5, abs=0.06)
    assert latency[1050] == pytest.approx((1100 + 50 - 500) / 500, abs=0.03)
    assert latency[1200:] == pytest.approx(STEP)


def test_a_trace_is_replayed_in_a_loop(tmp_path):
    (tmp_path / "t.csv").write_text("time (s),delay (ms)\n0,100\n1,500\n2,\n3,100\n")
    latency = carry(f"{{kind: trace, file: {tmp_path / 't.csv'}}}")
    expected = [0.1, 0.5, np.nan, 0.1] * 3
    assert latency[25:600:50] == pytest.approx(expected, nan_ok=True)


def test_attacks_compose():
    latency = carry(*["{kind: latency, min: 0.2, max: 0.2}"] * 2, "{kind: loss, rate: 0.5}")
    assert latency[~np.isnan(latency)] == pytest.approx(0.4)
    assert np.isnan(latency).mean() == pytest.approx(0.5, abs=0.04)


def test_an_attack_keeps_to_its_links():
    links = carry("{kind: jam, links: leader, receivers: [2]}", steps=20, followers=3)
    assert [link for link, latency in links.items() if np.isnan(latency).any()] == [(2, "leader")]


def test_draws_follow_the_seed_and_differ_between_links():
    first, again, other = (
        carry("{kind: latency, max: 2}", steps=300, seed=seed, followers=2) for seed in (1, 1, 2)
    )
    one, two = (1, "predecessor"), (2, "leader")
    assert (first[one] == again[one]).all()
    assert abs(np.corrcoef(first[one], other[one])[0, 1]) < 0.2
    assert abs(np.corrcoef(first[one], first[two])[0, 1]) < 0.2


def test_a_standing_receiver_does_not_fill_the_memory():
    channel = Channel(1, attacks("{kind: spatial_delay, max: 4}"), 1)
    for step in range(5000):
        assert not channel.advance(step * STEP, [step, -20.0])
        channel.send(0, step, at(step), step * STEP)
    assert channel.counts()[1, "predecessor"] == (5000, 0, 5000 - 1024, 1024)


def test_new_attacks_leave_held_beacons_held():
    channel = Channel(1, attacks("{kind: latency, min: 1, max: 1}"), 1)
    channel.send(0, "early", at(0.0), 0.0)
    channel.set_attacks(())
    channel.send(0, "late", at(1.0), 0.1)
    assert [each.payload for each in channel.advance(0.2, [2, -18])] == ["late"]
    assert [each.payload for each in channel.advance(1.0, [20, 0])] == ["early"]
