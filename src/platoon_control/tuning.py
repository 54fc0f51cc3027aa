"""From settings to the constants of one vehicle's controller."""

import dataclasses
import functools
from dataclasses import dataclass

from platoon_common.errors import InputError
from platoon_common.kernels import part
from platoon_control.estimation.consistency import honesty
from platoon_control.estimation.detector import Scrutiny, scrutiny
from platoon_control.estimation.drive import Drive, drive_model
from platoon_control.estimation.history import DEPTH
from platoon_control.estimation.neighbour import Plausible, plausible_limits
from platoon_control.estimation.range_filter import AheadModel
from platoon_control.estimation.readings import RangeSensor, range_sensor
from platoon_control.estimation.vehicle_ahead import ahead_model
from platoon_control.events import Sinusoid
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.membership.role import Role, role_in
from platoon_control.safety.assumptions import Assumptions, assume_the_worst, require_brakes
from platoon_control.settings import VehicleSettings
from platoon_control.spec import CRAWL_SHARE, PlatoonSpec
from platoon_control.supervision.gap_policy import gap_policy
from platoon_control.supervision.opening import Opening, opening
from platoon_control.supervision.supervisor import Rules, supervision_rules

MAX_DELAY_STEPS = DEPTH - 6  # of a dead time or a range latency, which the history must outlast


@dataclass(slots=True)
class Tuning:
    place: int = 0
    looks_ahead: bool = False
    alone: bool = False  # it is no member, and drives on its own sensors
    cruises: bool = False  # it leads with its cruise control, and not with the law
    spatial: bool = False
    safety_on: bool = False
    promises: bool = False  # its beacons carry a reserve
    measures: bool = False  # its acceleration includes the observed disturbance
    compensates: bool = False  # its command cancels it
    keeps_samples: bool = False
    sends_every_sample: bool = False
    forwards: bool = False  # its beacons carry its news of the leader
    sample_distance: float = 0.0
    beacon_interval: float = 0.0
    drive: Drive = part(Drive)
    sensor: RangeSensor = part(RangeSensor)
    ahead: AheadModel = part(AheadModel)
    rules: Rules = part(Rules)
    worst: Assumptions = part(Assumptions)
    wary: Assumptions = part(Assumptions)  # of a vehicle that is not known to be the predecessor
    opening: Opening = part(Opening)
    predecessor_limits: Plausible = part(Plausible)
    leader_limits: Plausible = part(Plausible)
    scrutiny: Scrutiny = part(Scrutiny)


class Tuner:
    """Derives the constants for the vehicles of one platoon, once for each kind of pair."""

    def __init__(self, spec: PlatoonSpec) -> None:
        self._spec = spec
        self._pairs: dict[tuple[int, ...], Tuning] = {}

    def tuning(self, index: int, role: Role | None = None) -> Tuning:
        """The default is the role in which the vehicle starts."""
        spec, role = self._spec, role or role_in(self._spec.first_members, index)
        own = spec.fleet[index]
        ahead, leader = (
            own if i is None else spec.fleet[i] for i in (role.predecessor, role.leader)
        )
        looks_ahead = index > 0 or role.place > 0  # the first leader has the road to itself
        if spec.safety.enabled and looks_ahead:
            require_brakes(spec, index)
        if (pair := self._pairs.get(key := (id(own), id(ahead), id(leader)))) is None:
            _require_short_delays(spec, index)
            pair = self._pairs[key] = self._follower(own, ahead, leader)
        tuning = dataclasses.replace(pair)
        tuning.place, tuning.looks_ahead, tuning.alone = role.place, looks_ahead, role.alone
        tuning.safety_on = spec.safety.enabled and looks_ahead
        tuning.opening = opening(spec, role.opening)
        tuning.leader_limits = plausible_limits(spec, leader, role.place)
        tuning.cruises = role.place == 0 and (looks_ahead or self._leader_cruises())
        if role.predecessor is None:
            tuning.worst, tuning.keeps_samples = pair.wary, False
            tuning.rules = dataclasses.replace(pair.rules, policy=pair.rules.wary_policy)
        if tuning.cruises or tuning.alone:
            tuning.spatial, tuning.measures, tuning.compensates = False, True, True
        return tuning

    def _follower(
        self, own: VehicleSettings, ahead: VehicleSettings, leader: VehicleSettings
    ) -> Tuning:
        spec, spatial = self._spec, self._spec.controller.law in SPATIAL_LAWS
        drive, sensor = drive_model(spec, own), range_sensor(spec, own)
        worst = wary = assume_the_worst(spec, drive, sensor, ahead, spec.safety.trust)
        policy = wary_policy = gap_policy(spec, drive, sensor, worst)
        if spec.safety.trust != "sensors" or ahead.max_braking < spec.hardest_braking:
            unknown = ahead.model_copy(update={"max_braking": spec.hardest_braking})
            wary = assume_the_worst(spec, drive, sensor, unknown, "sensors")
            wary_policy = gap_policy(spec, drive, sensor, wary)
        return Tuning(
            spatial=spatial,
            promises=spec.safety.enabled and worst.trusts_link,
            measures=not spatial or spec.assisted,
            compensates=spatial and spec.assisted,
            keeps_samples=spec.controller.law == "sampled",
            sends_every_sample=spec.controller.beacon_rate is None,
            forwards=spec.forwarding,
            sample_distance=spec.platoon.sample_distance,
            beacon_interval=spec.beacon_interval,
            drive=drive,
            sensor=sensor,
            ahead=ahead_model(spec, own, ahead),
            rules=supervision_rules(spec, policy, wary_policy),
            worst=worst,
            wary=wary,
            predecessor_limits=plausible_limits(spec, ahead, 1),
            scrutiny=dataclasses.replace(
                scrutiny(spec, own, ahead), leader=honesty(spec, leader, own)
            ),
        )

    def _leader_cruises(self) -> bool:
        """The paper's leader runs the law itself, but that cannot stop or leave its schedule."""
        spec = self._spec
        keeps_schedule = (
            spec.leader_trace is None
            and spec.reference.speed.min() * CRAWL_SHARE >= spec.crawl_speed
            and not any(e.vehicle == 0 and not isinstance(e, Sinusoid) for e in spec.events)
        )
        return spec.controller.law not in SPATIAL_LAWS or spec.assisted or not keeps_schedule


@functools.lru_cache(maxsize=2)
def shared_tuner(spec: PlatoonSpec) -> Tuner:
    return Tuner(spec)


def _require_short_delays(spec: PlatoonSpec, index: int) -> None:
    longest = MAX_DELAY_STEPS * spec.controller.period
    for key in ("dead_time", "range_latency"):
        if (value := getattr(spec.fleet[index], key)) > longest:
            raise InputError(
                f"vehicle {index}: {key} ({value:g} s) is over the limit of {MAX_DELAY_STEPS} "
                f"control periods ({longest:g} s). Raise controller.period."
            )
