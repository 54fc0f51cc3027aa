"""The space between two antennas a distance d apart, at the wavelength λ and the height h.

    free space: G = (λ/4πd)²,    two-ray: G = min((λ/4πd)², (h/d)⁴),    SINR = P·G·F / (N + I)

F is the fading and I the interference. No path gains power, so G ≤ 1.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_common.shared_table import SharedTable, entry
from platoon_control.route.line import Route
from platoon_dos.radio.fading import fading_gain
from platoon_dos.radio.frames import delivery_chance, threshold_sinr
from platoon_dos.radio.settings import RadioSettings

_LIGHT = 0.299792458  # m/ns


@dataclass(slots=True)
class Medium:
    power: float = 0.0  # P, mW
    noise: float = 0.0  # N, mW
    bits: float = 0.0
    unit_gain: float = 0.0  # (λ/4π)², m²
    ground: float = 0.0  # h⁴, m⁴; infinite in free space
    fading: float = 0.0  # Nakagami's m; 0 for none
    route: SharedTable = part(SharedTable)  # x and y of each sample; empty on a straight road
    route_spacing: float = 0.0
    route_loops: bool = False


def milliwatts(dbm: float) -> float:
    return math.pow(10.0, dbm / 10)


def build_medium(radio: RadioSettings, route: Route | None) -> Medium:
    medium = Medium(
        power=milliwatts(radio.power),
        noise=milliwatts(radio.noise_floor),
        bits=8.0 * radio.frame_size,
        unit_gain=(_LIGHT / radio.frequency / (4 * math.pi)) ** 2,
        ground=radio.antenna_height**4 if radio.path_loss == "two_ray" else math.inf,
        fading=radio.fading or 0.0,
    )
    if route is not None:
        medium.route = SharedTable.of(route.points)
        medium.route_spacing, medium.route_loops = route.spacing, route.loop
    return medium


def distance_at(medium: Medium, gain: float) -> float:
    """Return the distance at which the path's gain has fallen to `gain`."""
    return min(math.sqrt(medium.unit_gain / gain), math.pow(medium.ground / gain, 0.25))


def radio_range(medium: Medium) -> float:
    """Return the distance at which half of the frames are lost, without fading or a jammer."""
    return distance_at(medium, threshold_sinr(medium.bits) * medium.noise / medium.power)


@kernel
def frame_chance(
    medium: Medium, sender: float, receiver: float, interference: float, draw: float
) -> float:
    """Return the chance that a frame gets from one road position to another, at one fading draw."""
    signal = medium.power * gain_between(medium, sender, 0.0, receiver)
    signal *= fading_gain(medium.fading, draw)
    return delivery_chance(signal / (medium.noise + interference), medium.bits)


@kernel
def gain_between(medium: Medium, source: float, offset: float, target: float) -> float:
    """Return G from `offset` to the left of one road position, to another on the road."""
    x, y = place_of(medium, source, offset)
    target_x, target_y = place_of(medium, target, 0.0)
    return path_gain(medium, (x - target_x) * (x - target_x) + (y - target_y) * (y - target_y))


@kernel
def path_gain(medium: Medium, square: float) -> float:
    """Return G, given d²."""
    if square <= medium.unit_gain:
        return 1.0
    return min(medium.unit_gain, medium.ground / square) / square


@kernel
def place_of(medium: Medium, position: float, offset: float) -> tuple[float, float]:
    """Return x and y. A loop repeats, and an open route runs on straight at both ends."""
    if medium.route.length == 0:
        return position, offset
    pieces, along = medium.route.length // 2 - 1, position / medium.route_spacing
    if medium.route_loops:
        along %= pieces
    piece = int(clip(along, 0.0, pieces - 1.0))
    x, y = entry(medium.route, 2 * piece), entry(medium.route, 2 * piece + 1)
    run, rise = entry(medium.route, 2 * piece + 2) - x, entry(medium.route, 2 * piece + 3) - y
    ahead, left = along - piece, offset / medium.route_spacing
    return x + ahead * run - left * rise, y + ahead * rise + left * run
