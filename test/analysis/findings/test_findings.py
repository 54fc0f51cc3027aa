import json
from dataclasses import replace

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.context import decode_context, encode_context
from platoon_analysis.recording import Intervention, Recording, VehicleLog
from platoon_common.errors import InputError
from platoon_control.road.reference import Reference
from support.recordings import SPEED, WAVENUMBER, context, link, oscillating_log, wavy_run

CERTIFIED = {"certified": True, "max_delay": 4.0, "gains": [0, 0.1, 0.2]}


def column(summary, key):
    return [vehicle[key] for vehicle in summary["vehicles"]]


@pytest.mark.parametrize("step", [0.02, 0.1])
def test_timing_errors_far_below_a_step_are_exact(step):
    summary = analyze(wavy_run([0.13, 0.14, 0.1402], step=step)).summary
    assert column(summary, "max_timing_error") == pytest.approx([0.13, 0.01, 0.0002], rel=1e-3)
    assert summary["max_timing_error"] == pytest.approx(0.01, rel=1e-3)


def test_output_norm_matches_its_closed_form():
    summary = analyze(wavy_run([0.0, 0.02, 0.01])).summary
    # y = −A(ε₀ sin ks + εk cos ks) over four whole waves.
    norm = 0.02 * np.hypot(0.5, 2 * WAVENUMBER) * np.sqrt(500)
    assert column(summary, "output_norm")[1:] == pytest.approx([norm, norm / 2], rel=1e-3)
    assert summary["vehicles"][2]["output_ratio"] == pytest.approx(0.5, rel=1e-3)


def test_errors_off_the_road_do_not_count():
    run = wavy_run([0.0, 0.0])
    log = run.vehicles[1]
    late = replace(log, position=log.position - np.maximum(log.position - 1001, 0) / 10)
    summary = analyze(replace(run, vehicles=(run.vehicles[0], late))).summary
    assert summary["max_timing_error"] < 1e-9


def test_the_schedule_is_exact_between_sparse_knots_and_a_launch_is_not_under_way():
    # From rest with a jerk of 0.1 m/s³, given by its two ends alone.
    ends, time = np.array([0.0, 20.0]), np.arange(0, 19, 0.02)
    road = Reference(ends, ends**3 / 60, ends**2 / 20, ends / 10, np.zeros(2))
    leader = VehicleLog("leader", time, time**3 / 60, time**2 / 20)
    run = Recording("launch", (leader,), context=replace(context(), reference=road))
    assert analyze(run).summary["vehicles"][0]["max_timing_error"] < 1e-6
    passed = time + 0.02 * (19 - time)  # late by a little less at each moment
    late = replace(leader, time=passed, speed=leader.speed / 0.98)
    (vehicle,) = analyze(replace(run, vehicles=(late,))).summary["vehicles"]
    assert vehicle["max_timing_error"] == pytest.approx(0.02 * (19 - np.sqrt(120)), abs=1e-3)
    assert vehicle["max_timing_error_under_way"] < 0.005


def test_a_stop_is_not_a_timing_error():
    time = np.arange(0, 60, 0.1)

    def vehicle(index):
        speed = np.interp(time - index, [10, 15, 25, 30], [10, 0, 0, 10])
        position = np.append(0, np.cumsum(speed[1:] + speed[:-1]) * 0.05) - 10 * index
        return VehicleLog(str(index), time, position, speed)

    summary = analyze(Recording("stop", (vehicle(0), vehicle(1)))).summary
    assert summary["max_timing_error"] < 1e-6
    assert summary["vehicles"][1]["time_gap"] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [([1, 1.5, 2], "amplifies"), ([1, 1, 1], "neutral"), ([1, 0.7, 0.5], "attenuates")],
)
def test_a_log_is_judged_by_its_speed_spread(gains, verdict):
    summary = analyze(oscillating_log(gains)).summary
    assert column(summary, "speed_std") == pytest.approx(np.array(gains) / np.sqrt(2), rel=1e-3)
    assert summary["speed_ratio"] == pytest.approx(gains[-1], rel=1e-3)
    assert summary["string_stability"]["verdict"] == verdict


def test_a_single_braking_is_judged_by_acceleration():
    time = np.arange(0, 30, 0.1)
    speeds = [np.interp(time, [2 + 5 * i, 6 + 5 * i], [20, 5]) for i in range(3)]
    logs = (VehicleLog(str(i), time, np.cumsum(v) / 10 - 99 * i, v) for i, v in enumerate(speeds))
    summary = analyze(Recording("brake", tuple(logs))).summary
    assert summary["speed_ratio"] > 1.2
    assert summary["string_stability"]["verdict"] == "neutral"


def test_a_platoon_disturbed_everywhere_is_not_called_unstable():
    shrinking_peaks = analyze(wavy_run([0.1, 0.11, 0.115, 0.1175])).summary
    assert shrinking_peaks["vehicles"][2]["output_ratio"] > 1.05
    assert shrinking_peaks["string_stability"]["verdict"] == "attenuates"
    growing_peaks = analyze(wavy_run([0.1, 0.11, 0.13, 0.16])).summary
    assert growing_peaks["string_stability"]["verdict"] == "inconclusive"


@pytest.mark.parametrize(("gain", "verdict"), [(0.5, "attenuates"), (1.2, "amplifies")])
def test_the_string_gain_shows_behind_the_last_disturbed_vehicle(gain, verdict):
    amplitudes = [0, 0.02, 0.03, 0.03 * gain, 0.03 * gain**2]
    finding = analyze(wavy_run(amplitudes, "disturbance.vehicles=[1]")).summary["string_stability"]
    assert (finding["verdict"], finding["measure"]) == (verdict, "output")
    assert finding["ratio"] == pytest.approx(gain, rel=1e-2)


def test_gap_time_to_collision_and_collision():
    time = np.arange(0, 10.01, 0.1)
    ahead = VehicleLog("ahead", time, 29.9 + 10 * time, np.full_like(time, 10), length=4.0)

    def summary(speed):
        behind = VehicleLog("behind", time, speed * time, np.full_like(time, speed))
        return analyze(Recording("close", (ahead, behind))).summary

    near = summary(12.0)
    assert near["collisions"] == 0
    assert (near["min_gap"], near["min_time_to_collision"]) == pytest.approx((5.9, 2.95))
    crash = summary(14.0)
    assert (crash["collisions"], crash["min_time_to_collision"]) == (1, 0)
    assert crash["vehicles"][1]["collision_time"] == pytest.approx(6.5)


def test_acceleration_and_jerk_come_from_the_speed():
    leader = analyze(oscillating_log([2.0])).summary["vehicles"][0]
    assert leader["max_braking"] == pytest.approx(2 * 0.2 * np.pi, rel=0.01)
    assert leader["max_jerk"] == pytest.approx(2 * (0.2 * np.pi) ** 2, rel=0.02)


def test_no_gap_is_made_up_across_a_dropout():
    log = oscillating_log([3.0, 3.0], gap=2.0)
    leader = log.vehicles[0]
    position = np.where((leader.time > 20) & (leader.time < 30), np.nan, leader.position)
    holed = replace(log, vehicles=(replace(leader, position=position), log.vehicles[1]))
    assert analyze(holed).summary["min_gap"] == pytest.approx(2.0)


def test_what_cannot_be_known_is_null():
    apart = analyze(replace(oscillating_log([1, 2]), common_frame=False))
    for key in ("collisions", "min_gap", "max_timing_error", "completed", "loss", "certificate"):
        assert apart.summary[key] is None
    assert "gaps unknown" in apart.verdict_text()


def test_a_run_that_diverged_still_gives_valid_json():
    run = wavy_run([0.0, 0.0])
    log = run.vehicles[1]
    with np.errstate(over="ignore"):
        blown = replace(log, speed=np.exp(15 * log.time), position=np.exp(15 * log.time))
    analysis = analyze(replace(run, vehicles=(run.vehicles[0], blown)))
    assert json.loads(json.dumps(analysis.summary, allow_nan=False))["collisions"] == 1
    assert "COLLISION" in analysis.verdict_text()


def test_interventions_are_counted():
    run = wavy_run([0.0, 0.0])
    acts = (Intervention(1, 2.5, "gap"), Intervention(4, 5, "gap"))
    vehicles = (run.vehicles[0], replace(run.vehicles[1], interventions=acts))
    summary = analyze(replace(run, vehicles=vehicles)).summary
    assert (summary["interventions"], summary["intervention_time"]) == (2, 2.5)


def linked(latency):
    return analyze(wavy_run([0.0, 0.0], links=[link(latency)], design=CERTIFIED))


def test_a_healthy_link_shows_no_attack():
    summary = linked(lambda sent: 0.02).summary
    assert (summary["attack_intervals"], summary["loss"], summary["max_delay"]) == ([], 0, 0)
    assert summary["certificate"]["delay_exceeded"] is False


def test_a_jam_is_found_and_held_against_the_certificate():
    analysis = linked(lambda sent: np.where((sent > 9.95) & (sent < 24.95), np.nan, 0.02))
    (interval,) = analysis.summary["links"][0]["attack_intervals"]
    assert interval["kind"] == "outage"
    assert (interval["start_time"], interval["end_time"]) == pytest.approx((10, 25), abs=0.1)
    # Last heard at 9.9 s from 198 m; the receiver is at 480 m when the next beacon comes.
    assert analysis.summary["max_delay"] == pytest.approx(480 - 198 - 0.5)
    assert analysis.summary["loss"] == pytest.approx(0.25)
    assert "EXCEEDED" in analysis.verdict_text()


def test_a_jam_that_never_ends_counts_to_the_end():
    summary = linked(lambda sent: np.where(sent > 50, np.nan, 0.02)).summary
    assert summary["attack_intervals"][0] == pytest.approx([50, 60], abs=0.1)
    assert summary["max_delay"] == pytest.approx(9 * SPEED - 0.5)


def test_beacons_that_wait_for_a_distant_receiver_are_not_lost():
    run = wavy_run([0.0, 0.0], links=[link(lambda sent: np.full(len(sent), np.nan))])
    far_behind = replace(run.vehicles[1], position=run.vehicles[1].position - 5000)
    summary = analyze(replace(run, vehicles=(run.vehicles[0], far_behind))).summary
    assert (summary["links"][0]["lost"], summary["max_delay"]) == (0, 0)


def test_latency_is_a_spatial_delay_only_past_the_time_gap():
    assert linked(lambda sent: 0.8).summary["max_delay"] == 0
    slow = linked(lambda sent: 2.0).summary
    assert slow["max_delay"] == pytest.approx(SPEED * (2.0 - 1 + 0.1 - 0.02) - 0.5)
    assert slow["loss"] == 0


def test_a_jam_stands_out_inside_a_longer_delay():
    summary = linked(lambda sent: np.where((sent > 19.45) & (sent < 29.45), np.nan, 0.5)).summary
    delay, outage = summary["links"][0]["attack_intervals"]
    assert (delay["kind"], outage["kind"]) == ("delay", "outage")
    assert (delay["start_time"], delay["end_time"]) == pytest.approx((0, 60), abs=0.15)
    assert (outage["start_time"], outage["end_time"]) == pytest.approx((20, 30), abs=0.1)


def test_scattered_loss_is_one_interval_and_a_duty_cycle_is_many():
    lost = np.random.default_rng(1).random(600) < 0.4
    scattered = linked(lambda sent: np.where(lost & (sent < 30), np.nan, 0.02))
    assert len(scattered.summary["attack_intervals"]) == 1
    cycled = linked(lambda sent: np.where((sent + 0.01) % 2 < 1, np.nan, 0.02))
    assert len(cycled.summary["attack_intervals"]) == 30


def test_the_verdict_says_how_far_the_road_was_moved():
    run = wavy_run([0.0, 0.0])
    moved = replace(run.context.reference, adjustments={"max_speed_change": 1.25})
    analysis = analyze(replace(run, context=replace(run.context, reference=moved)))
    assert "1.25" in analysis.verdict_text()


def test_the_context_survives_its_encoding_and_a_newer_one_is_refused():
    original = context(design=CERTIFIED)
    text = encode_context(original)
    decoded = decode_context(text, "bag")
    assert (decoded.scenario, decoded.design) == (original.scenario, CERTIFIED)
    assert np.array_equal(decoded.reference.time, original.reference.time)
    with pytest.raises(InputError, match="newer"):
        decode_context(json.dumps({**json.loads(text), "format": 2}), "bag")
