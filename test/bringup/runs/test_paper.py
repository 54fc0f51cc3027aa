"""The paper's experiments, against the values of an independent prototype."""

import numpy as np
import pytest

from support.runs import EXACT_START, drive, summary_of, timing_errors

PEAKS = {  # s: the leader, then followers 1 to 4
    "[]": [0.1332, 0.0114, 0.0057, 0.0029, 0.0014],
    "[{kind: spatial_delay, min: 0, max: 4}]": [0.1332, 0.0116, 0.0058, 0.0030, 0.0015],
    "[{kind: spatial_delay, min: 4, max: 4}]": [0.1332, 0.0126, 0.0064, 0.0032, 0.0016],
}


@pytest.mark.parametrize("attacks", PEAKS, ids=["none", "uniform", "constant"])
def test_peak_timing_errors(attacks):
    summary = summary_of("paper", EXACT_START, f"attacks={attacks}")
    peaks = [vehicle["max_timing_error"] for vehicle in summary["vehicles"]]
    assert peaks[0] == pytest.approx(PEAKS[attacks][0], rel=0.03)
    assert peaks[1:5] == pytest.approx(PEAKS[attacks][1:], rel=0.2)
    assert summary["max_command"] == pytest.approx(1.4, abs=0.15)
    assert summary["string_stability"]["verdict"] == "attenuates"


def test_the_string_gain_shows_with_one_follower_disturbed():
    vehicles = summary_of("paper", EXACT_START, "disturbance.vehicles=[1]")["vehicles"]
    assert [each["output_ratio"] for each in vehicles[3:]] == pytest.approx([0.51] * 5, abs=0.015)


def test_with_all_disturbed_the_outputs_grow_down_a_stable_string():
    vehicles = summary_of("paper", EXACT_START)["vehicles"]
    ratios = [each["output_ratio"] for each in vehicles[2:5]]
    assert ratios == pytest.approx([1.4, 1.15, 1.07], abs=0.05)


def test_without_disturbance_the_errors_converge_to_zero():
    start, end = np.abs(timing_errors(drive("paper-undisturbed"), [0, 990])).max(axis=0)
    assert start > 0.01
    assert end < 1e-6


def test_the_comparison_gains_fail_as_printed_and_work_when_swapped():
    printed = summary_of("paper-comparison", "attacks=[]")
    swapped = summary_of("paper-comparison-swapped")
    assert not printed["certificate"]["certified"]
    assert printed["max_timing_error"] > 0.5
    assert swapped["max_timing_error"] < 0.05


def test_a_long_delay_makes_the_errors_grow_toward_the_tail():
    delay = "attacks=[{kind: spatial_delay, min: 15, max: 15}]"
    peaks = np.abs(timing_errors(drive("paper", EXACT_START, delay), np.arange(1000))).max(axis=1)
    assert peaks[-1] > peaks[2]
