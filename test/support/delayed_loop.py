"""The delayed loop worked out by brute force, sharing no code with the synthesis."""

import numpy as np
from scipy.linalg import expm


class SteppedLoop:
    """The paper's model, stepped exactly, with the age of the held sample chosen at each step.

    At an age of n steps the sample is between n and n + 1 steps old. A pattern of ages repeats.
    """

    def __init__(self, parameters, gains, longest_age, steps=8):
        weight, self.steps, self.step = parameters.pace_weight, steps, longest_age / steps
        # Γ, E₁, E₂, the mean of y over the step; then ū, yᵢ₋₁ and d̄, which stay constant.
        rates = np.zeros((8, 8))
        rates[0, [0, 1, 5]] = np.array([-1, 1, 1]) / weight
        rates[1, [2, 6]] = 1
        rates[2, [4, 7]] = weight, 1
        rates[3, :2] = np.array([1 - parameters.leader_weight, -1]) / self.step
        self._flow = expm(rates * self.step)[:4]
        self._gains = np.array(gains)

    def _run(self, ages, states, commands, inputs):
        """Step several experiments, one in each column, and return their ends and outputs."""
        outputs = []
        for age, driven in zip(ages, inputs, strict=True):
            commands = np.vstack([-self._gains @ states, commands[:-1]])
            moved = self._flow[:, :3] @ states + self._flow[:, 4:] @ [commands[age], *driven]
            states = moved[:3]
            outputs.append(moved[3])
        return np.vstack([states, commands]), np.array(outputs)

    def decay_rate(self, ages):
        """Return α of the slowest exp(−αs) under this pattern."""
        start = np.eye(3 + self.steps)
        end, _ = self._run(ages, start[:3], start[3:], np.zeros((len(ages), 3, len(start))))
        return -np.log(np.abs(np.linalg.eigvals(end)).max()) / (len(ages) * self.step)

    def gain(self, ages, channel, horizon=160):
        """Return a lower bound on the L₂ gain to y under this pattern."""
        rows = {"predecessor": [0], "disturbance": [1, 2]}[channel]
        inputs = np.zeros((horizon, 3, horizon * len(rows)))
        inputs[:, rows] = np.eye(horizon * len(rows)).reshape(horizon, len(rows), -1)
        rest = np.zeros((3 + self.steps, inputs.shape[2]))
        _, outputs = self._run(np.resize(ages, horizon), rest[:3], rest[3:], inputs)
        return np.sqrt(np.linalg.eigvalsh(outputs @ outputs.T)[-1])

    def patterns(self):
        """Constant delays, loss after a delay, and blackouts that alternate with calm."""
        top = self.steps
        yield from ([age] for age in range(top))
        yield from (list(range(age, top)) for age in range(top - 1))
        for calm in (0, top // 2, top, 2 * top, 4 * top):
            for late in (0, top // 2, top, 2 * top, 4 * top):
                yield [0] * calm + list(range(top)) + [top - 1] * late

    def slowest_decay(self, random, tries=40):
        """Start from the worst of `patterns`, and keep each random change that does more harm."""
        worst = min(self.patterns(), key=self.decay_rate)
        rate = self.decay_rate(worst)
        for _ in range(tries):
            ages = list(worst)
            ages.insert(random.integers(len(ages) + 1), random.integers(self.steps))
            for index in range(2 * len(ages)):  # a sample ages by one step per step at most
                here = index % len(ages)
                ages[here] = min(ages[here], ages[here - 1] + 1)
            if (changed := self.decay_rate(ages)) < rate:
                worst, rate = ages, changed
        return rate


def string_ratio(parameters, gains, delay, wavenumbers):
    """Return |tᵢ/tᵢ₋₁| for a wave in the passage times, from the law as it is written."""
    k1, k2, k3 = gains
    weight, share = parameters.pace_weight, 1 - parameters.leader_weight
    s, age = 1j * wavenumbers, delay + parameters.sample_distance / 2
    late = np.exp(-s * age)

    def virtual_command(own, ahead):
        """û, which is linear in the two waves; the leader keeps to its schedule."""
        fed_back, timing, pace, slope = (
            own * late,
            ahead * late,
            s * ahead * late,
            s**2 * ahead * late,
        )
        if parameters.law == "predictive":
            fading = np.exp(-age / parameters.fade_length)
            fed_back, timing = own, timing + pace * parameters.fade_length * (1 - fading)
            pace, slope = pace * fading, slope * fading
        e1 = fed_back - share * timing + weight * s * fed_back
        e2 = s * fed_back - share * pace + weight * s**2 * fed_back
        feedback = -(k1 * (fed_back - timing) + k2 * e1 + k3 * e2)
        return feedback - (s**2 * own - share * slope) / weight

    return np.abs(virtual_command(0, 1) / (s**3 - virtual_command(1, 0)))
