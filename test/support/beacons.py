"""Vehicles at a steady speed that send through a channel, with no controller."""

import numpy as np

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.radio import scenario_channel
from platoon_control.beacon import Point

STEP, SPEED = 0.02, 27.8


def pass_by(*overrides, followers=1, steps=1000, spacing=SPEED, start=0.0):
    """Return, by receiver and role, each beacon's point as it was heard; NaN where it was not."""
    scenario = load_scenario("jam", [f"platoon.followers={followers}", "attacks=[]", *overrides])
    channel = scenario_channel(scenario)
    heard = {link: np.full((steps, 5), np.nan) for link in channel.counts()}
    for step in range(steps + 200):
        time = step * STEP
        positions = (start + SPEED * time - spacing * np.arange(followers + 1)).tolist()
        for receiver, link, (sent, point), told in channel.advance(time, positions):
            heard[receiver, link][sent] = (told or point)[:5]
        for sender in range(followers if step < steps else 0):
            point = Point(time, positions[sender], SPEED, 0.0, 0.0)
            channel.send(sender, (step, point), point, time)
    return heard
