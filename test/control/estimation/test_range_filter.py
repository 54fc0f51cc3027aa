"""The scalar Kalman filter, against the same filter in matrices."""

import numpy as np
import pytest
from scipy.linalg import expm

from platoon_control.estimation.range_filter import (
    AheadModel,
    RangeFilter,
    start_filter,
    update_filter,
)
from platoon_control.estimation.readings import Fix

MODEL = AheadModel(
    length=4.0, shortest_length=4.0, max_braking=9.0, top_speed=30.0, jerk_density=1.0
)


def fix(time, rear, speed=np.nan):
    made = Fix(rear=rear, rear_error=0.2, speed=speed, speed_error=0.1)
    made.own.time = time
    return made


def discretised(span):
    """Van Loan's method, for a white jerk."""
    drift, noise = np.eye(3, k=1), np.diag([0, 0, MODEL.jerk_density])
    blocks = expm(np.block([[-drift, noise], [np.zeros((3, 3)), drift.T]]) * span)
    return blocks[3:, 3:].T, blocks[3:, 3:].T @ blocks[:3, 3:]


def test_it_is_the_kalman_filter_at_uneven_stamps():
    random, ours, time = np.random.default_rng(0), RangeFilter(), 0.0
    start_filter(ours, MODEL, fix(0.0, 30.0), 20.0, 1.0)
    state, covariance = np.array([30.0, 20, 0]), np.diag([ours.pp, 1.0, 1.0])
    rows, noise = np.eye(3)[:2], np.diag([0.2**2, 0.1**2]) / 3
    for span in random.uniform(0.02, 0.2, 60):
        time += span
        told = np.array([30 + 20 * time - time**2, 20 - 2 * time]) + random.uniform(-0.05, 0.05, 2)
        assert update_filter(ours, MODEL, fix(time, *told), False)
        step, added = discretised(span)
        state, covariance = step @ state, step @ covariance @ step.T + added
        gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + noise)
        state, covariance = (
            state + gain @ (told - rows @ state),
            (np.eye(3) - gain @ rows) @ covariance,
        )
        assert [ours.position, ours.speed, ours.acceleration] == pytest.approx(state, abs=5e-3)


@pytest.mark.parametrize("jump", [-5.0, 5.0])
def test_a_jump_is_not_taken_for_a_speed(jump):
    ours = RangeFilter()
    start_filter(ours, MODEL, fix(0.0, 30.0), 20.0, 1.0)
    assert all(update_filter(ours, MODEL, fix(t, 30 + 20 * t), False) for t in (0.1, 0.2, 0.3))
    assert not update_filter(ours, MODEL, fix(0.4, 38 + jump), False)
    assert ours.speed == pytest.approx(20)
