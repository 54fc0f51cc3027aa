"""From settings to the constants of one vehicle's controller."""

import math
from dataclasses import dataclass

from platoon_common.errors import InputError
from platoon_common.kernels import part
from platoon_control.beacon import HEARTBEAT
from platoon_control.estimation.neighbour import Plausible
from platoon_control.estimation.own_motion import Drive
from platoon_control.estimation.vehicle_ahead import AheadModel
from platoon_control.events import Sinusoid
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.safety.stage import Assumptions
from platoon_control.settings import VehicleSettings
from platoon_control.spec import CRAWL_SHARE, PlatoonSpec
from platoon_control.supervision.gap_keeper import GapPolicy


@dataclass(slots=True)
class Tuning:
    cruises: bool = False  # it leads with its cruise control, and not with the law
    spatial: bool = False
    safety_on: bool = False
    measures: bool = False  # its acceleration includes the observed disturbance
    compensates: bool = False  # its command cancels it
    keeps_samples: bool = False
    sends_every_sample: bool = False
    sample_distance: float = 0.0
    beacon_interval: float = 0.0
    outage: float = 0.0  # s of silence after which news is let in gently
    crawl_speed: float = 0.0
    drive: Drive = part(Drive)
    model: AheadModel = part(AheadModel)
    policy: GapPolicy = part(GapPolicy)
    worst: Assumptions = part(Assumptions)
    predecessor_limits: Plausible = part(Plausible)
    leader_limits: Plausible = part(Plausible)


class Tuner:
    """Derives the constants for the vehicles of one platoon."""

    def __init__(self, spec: PlatoonSpec) -> None:
        self._spec = spec
        self._top_speed = max(spec.reference.top_speed, spec.leader_reference.top_speed)
        self._disturbance = spec.disturbance_bound
        rate = spec.controller.beacon_rate
        self._interval = 1 / rate if rate else HEARTBEAT

    def tuning(self, index: int) -> Tuning:
        spec, controller = self._spec, self._spec.controller
        cruises, rest_gap = index == 0 and self._leader_cruises(), spec.platoon.standstill_gap
        spatial = controller.law in SPATIAL_LAWS and not cruises
        drive, worst = self._drive(spec.fleet[index]), self._assumptions(index)
        assisted = spatial and spec.assisted
        noise = worst.position_noise + worst.range_noise
        return Tuning(
            cruises=cruises,
            spatial=spatial,
            safety_on=spec.safety.enabled and index > 0,
            measures=not spatial or assisted,
            compensates=cruises or assisted,
            keeps_samples=controller.law == "sampled" and index > 0,
            sends_every_sample=controller.beacon_rate is None,
            sample_distance=spec.platoon.sample_distance,
            beacon_interval=self._interval,
            outage=max(0.5, 3.5 * self._interval) if assisted else math.inf,
            crawl_speed=spec.crawl_speed,
            drive=drive,
            model=AheadModel(
                length_ahead=worst.length_ahead,
                max_range=worst.max_range,
                smoothing=2 * math.sqrt(noise / worst.braking_ahead),
                response=0.5 * drive.response,
                fade_length=controller.fade_length,
                rest_gap=rest_gap,
                headway=spec.platoon.time_gap,
            ),
            policy=self._policy(drive, worst, spec.fleet[index].range_sensor),
            worst=worst,
            predecessor_limits=self._plausible(max(index - 1, 0), index),
            leader_limits=self._plausible(0, index),
        )

    def _plausible(self, sender: int, receiver: int) -> Plausible:
        """Generous limits: a beacon beyond them is forged or broken, not merely noisy."""
        vehicle = self._spec.fleet[sender]
        return Plausible(
            speed=max(4 * self._top_speed, 10 * vehicle.length),
            acceleration=2
            * (max(vehicle.max_acceleration, vehicle.max_braking) + self._disturbance),
            speed_slack=2 * vehicle.speed_noise + 0.1 * self._top_speed,
            position_slack=2 * vehicle.position_noise + 0.25 * vehicle.length,
            age=30.0 + 3 * (receiver - sender) * self._spec.platoon.time_gap,
        )

    def _leader_cruises(self) -> bool:
        spec = self._spec
        # The paper's leader runs the law itself, but that law cannot stop or leave its schedule.
        keeps_schedule = (
            spec.leader_trace is None
            and spec.reference.speed.min() * CRAWL_SHARE >= spec.crawl_speed
            and not any(e.vehicle == 0 and not isinstance(e, Sinusoid) for e in spec.events)
        )
        return spec.controller.law not in SPATIAL_LAWS or spec.assisted or not keeps_schedule

    def _drive(self, vehicle: VehicleSettings) -> Drive:
        delay = self._spec.controller.period + self._spec.safety.reaction_time
        gentle = 0.2 * min(vehicle.max_acceleration, vehicle.max_braking)
        return Drive(
            lag=vehicle.lag,
            max_acceleration=vehicle.max_acceleration,
            max_braking=vehicle.max_braking,
            response=max(vehicle.lag / 3, 3 * delay),
            rest_speed=vehicle.speed_noise + 1e-3 * self._top_speed,
            holding=min(self._disturbance + gentle, vehicle.max_braking),
            speed_noise=vehicle.speed_noise,
        )

    def _assumptions(self, index: int) -> Assumptions:
        spec, safety = self._spec, self._spec.safety
        own, ahead = spec.fleet[index], spec.fleet[max(index - 1, 0)]
        if safety.enabled and index > 0 and own.max_braking <= self._disturbance:
            raise InputError(
                f"vehicle {index}: max_braking ({own.max_braking:g} m/s²) cannot overcome the "
                f"disturbance bound ({self._disturbance:g} m/s²), so no gap is safe. Raise it, or "
                "lower the disturbance or safety.disturbance_bound."
            )
        braking_ahead = max(ahead.max_braking + self._disturbance, own.max_braking)
        return Assumptions(
            min_gap=safety.min_gap,
            period=spec.controller.period,
            reaction_time=safety.reaction_time,
            shortest_lag=own.lag * (1 - safety.lag_tolerance),
            longest_lag=own.lag * (1 + safety.lag_tolerance),
            max_acceleration=own.max_acceleration,
            max_braking=own.max_braking,
            disturbance=self._disturbance,
            position_noise=own.position_noise,
            speed_noise=own.speed_noise,
            range_noise=own.range_noise,
            max_range=own.max_range,
            window=1.4 * math.sqrt((own.position_noise + own.range_noise) / braking_ahead),
            braking_ahead=braking_ahead,
            length_ahead=ahead.length,
            position_noise_ahead=ahead.position_noise,
            speed_noise_ahead=ahead.speed_noise,
            beacon_interval=self._interval,
        )

    def _policy(self, drive: Drive, worst: Assumptions, has_range: bool) -> GapPolicy:
        spec, time_gap = self._spec, self._spec.platoon.time_gap
        policy = GapPolicy(
            rest_gap=spec.platoon.standstill_gap,
            headway=min(max(2.2 * drive.response, 0.15 * time_gap), 0.4 * time_gap),
            knee=1.0,
            overspeed=spec.controller.overspeed,
            time_gap=time_gap,
            length_ahead=worst.length_ahead,
        )
        if not spec.safety.enabled or worst.max_braking <= worst.disturbance:
            return policy
        # Stay just clear of the safety stage, whose corrections are abrupt.
        braking, lag = worst.max_braking - worst.disturbance, worst.longest_lag
        if has_range:
            noise = 2 * worst.position_noise + worst.range_noise
            blind = 0.5 * worst.period + 3 * worst.window
        else:
            noise = worst.position_noise + worst.position_noise_ahead
            blind = worst.period + 2 * worst.speed_noise_ahead / worst.braking_ahead
            blind += self._interval if spec.controller.beacon_rate else 2 * worst.period
        stretch = (worst.max_braking + worst.disturbance) / braking
        unknown_speed = 2 * worst.speed_noise + worst.max_acceleration * worst.reaction_time
        policy.rest_gap = max(policy.rest_gap, 1.25 * worst.min_gap + 2 * noise)
        policy.delay = (
            lag * stretch + worst.period + worst.reaction_time + blind + unknown_speed / braking
        )
        policy.quadratic = 0.5 / braking - 0.5 / worst.braking_ahead
        policy.relief = max(0.5 * braking * lag * lag * stretch * (2 - stretch), 0.0)
        policy.knee = 0.5 * braking * lag
        return policy
