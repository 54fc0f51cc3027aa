"""Recordings whose every figure is known in closed form."""

import numpy as np
import pytest

from platoon_analysis.recording import LinkLog, Recording, RunContext, VehicleLog
from platoon_bringup.scenario.loading import load_scenario
from platoon_control.road.reference import constant_reference

SPEED = 20.0
WAVENUMBER = 2 * np.pi / 250


def wavy_vehicle(index, amplitude, duration=60.0, step=0.02):
    """A vehicle that passes s at s/20 + index + amplitude·sin(ks)."""
    time = np.arange(round(duration / step) + 1) * step
    position = SPEED * (time - index)
    for _ in range(6):
        pace = 1 / SPEED + amplitude * WAVENUMBER * np.cos(WAVENUMBER * position)
        passed = position / SPEED + index + amplitude * np.sin(WAVENUMBER * position)
        position = position - (passed - time) / pace
    return VehicleLog(f"vehicle_{index}", time, position, 1 / pace, length=4.0)


def context(*overrides, design=None):
    scenario = load_scenario("paper", ["road.profile=20", "initial={}", *overrides])
    return RunContext(scenario.document(), constant_reference(SPEED, 1000.0), design)


def wavy_run(amplitudes, *overrides, links=(), design=None, step=0.02):
    vehicles = tuple(wavy_vehicle(i, a, step=step) for i, a in enumerate(amplitudes))
    run = context(f"platoon.followers={max(len(vehicles) - 1, 1)}", *overrides, design=design)
    return Recording("wavy", vehicles, tuple(links), run, completed=True)


def link(latency, receiver=1, period=0.1, duration=60.0):
    """Beacons from a vehicle at 20 m/s; `latency(sent)` is NaN for those that are lost."""
    sent = np.arange(round(duration / period)) * period
    arrived = sent + latency(sent)
    arrived[arrived > duration] = np.nan
    position = SPEED * (sent - receiver + 1)
    return LinkLog(receiver - 1, receiver, "predecessor", sent, position, arrived)


def oscillating_log(gains, gap=15.0, duration=100.0, step=0.1):
    """Vehicles 4 m long whose speeds swing about 10 m/s, by `gains` m/s at 0.1 Hz."""
    time = np.arange(round(duration / step)) * step
    rate = 0.2 * np.pi
    vehicles = tuple(
        VehicleLog(
            f"car{index}",
            time,
            10 * time - index * (gap + 4) - gain / rate * np.cos(rate * time),
            10 + gain * np.sin(rate * time),
            length=4.0,
        )
        for index, gain in enumerate(gains)
    )
    return Recording("log", vehicles)


def assert_alike(found, expected, tolerance=1e-6, key="summary"):
    """Compare two summaries: numbers within the tolerance, all else exactly."""
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), key
        for name in expected:
            assert_alike(found[name], expected[name], tolerance, f"{key}.{name}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), key
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_alike(*pair, tolerance, f"{key}.{index}")
    else:
        number = isinstance(expected, float)
        close = pytest.approx(expected, rel=tolerance, abs=tolerance) if number else expected
        assert found == close, f"{key}: {found} is not {expected}"
