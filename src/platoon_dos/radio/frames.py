"""A frame at 6 Mbit/s in a 10 MHz channel: QPSK, with the convolutional code of rate 1/2.

The NIST error model, by which ns-3 and Veins decide a frame of n bits too:

    p = ½·erfc(√(SINR/2)),    D = √(4p(1 − p)),    P(delivered) = (1 − ½·Σ c_d·D^d)ⁿ

The sum is the union bound over the code's distance spectrum c_d, for d = 10, 12, … 26.
"""

import math

from platoon_common.kernels import kernel

_SPECTRUM = (134365911.0, 21292910.0, 3322763.0, 502690.0, 77433.0, 11633.0, 1404.0, 211.0, 36.0)
_CERTAIN = 25.0  # the SINR from which the longest frame's chance rounds to 1

_PREAMBLE = 40e-6  # s, with the SIGNAL field
_SYMBOL = 8e-6  # s
_BITS_PER_SYMBOL = 48
_SERVICE_AND_TAIL = 22  # bits
# Before a frame the channel stays idle: a SIFS of 32 µs, then slots of 13 µs. Best effort waits 6
# of them, and backs off for 7.5 more on average.
CHANNEL_ACCESS = 32e-6 + 13.5 * 13e-6  # s


@kernel
def delivery_chance(sinr: float, bits: float) -> float:
    """`sinr` is a ratio of powers."""
    if sinr >= _CERTAIN:
        return 1.0
    raw = 0.5 * math.erfc(math.sqrt(0.5 * sinr))
    square, total = 4.0 * raw * (1.0 - raw), 0.0  # D²
    for paths in _SPECTRUM:
        total = total * square + paths
    coded = 0.5 * total * square * square * square * square * square
    return math.exp(bits * math.log1p(-coded)) if coded < 1.0 else 0.0


def threshold_sinr(bits: float) -> float:
    """Return the SINR at which half of the frames are lost."""
    low, high = 0.0, _CERTAIN
    for _ in range(40):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if delivery_chance(middle, bits) < 0.5 else (low, middle)
    return high


def frame_duration(size: int) -> float:
    """Return the seconds for which a frame of `size` bytes is on the air."""
    return _PREAMBLE + _SYMBOL * math.ceil((8 * size + _SERVICE_AND_TAIL) / _BITS_PER_SYMBOL)
