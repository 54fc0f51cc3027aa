"""Nakagami-m fading: a frame's power is its mean times a Gamma(m, 1/m) draw.

The draw is by Marsaglia and Tsang's method: d(1 + x/√(9d))³ for a normal x and d = m − ⅓, with
some x rejected. A shape below 1 is drawn as m + 1, and scaled by U^(1/m).
"""

import math

from platoon_common.kernels import kernel, uniform


@kernel
def fading_gain(shape: float, draw: float) -> float:
    """Return a gain of mean 1, from one draw in [0, 1). A shape of 0 does not fade."""
    if shape == 0.0:
        return 1.0
    seed, scale = int(draw * 4294967296.0), 1.0 / shape
    if shape < 1.0:
        scale *= math.exp(math.log(1.0 - uniform(seed, 0, 0)) / shape)
        shape += 1.0
    base, attempt = shape - 1.0 / 3.0, 0
    while True:
        attempt += 1
        radius = math.sqrt(-2.0 * math.log(1.0 - uniform(seed, 1, attempt)))
        normal = radius * math.cos(2.0 * math.pi * uniform(seed, 2, attempt))
        root = 1.0 + normal / math.sqrt(9.0 * base)
        cube = root * root * root
        if cube > 0.0:
            limit = 0.5 * normal * normal + base * (1.0 - cube + math.log(cube))
            if math.log(1.0 - uniform(seed, 3, attempt)) < limit:
                return base * cube * scale
