"""Space-driven sampling, and when a beacon is due."""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, part, several
from platoon_control.beacon import Sample, copy_sample

MAX_SAMPLES = 8  # in one step; earlier ones are skipped


@dataclass(slots=True)
class Sampler:
    """After each step `fresh[:count]` are the new points, and `due` says whether to send."""

    count: int = 0
    due: bool = False
    next_index: int = 0
    next_beacon: float = 0.0
    previous: Sample = part(Sample)
    fresh: list[Sample] = several(Sample, MAX_SAMPLES + 1)


@kernel
def start_sampler(sampler: Sampler, now: Sample, distance: float) -> None:
    sampler.next_index = math.floor(now.position / distance) + 1
    sampler.next_beacon = now.time
    copy_sample(now, sampler.previous)


@kernel
def take_samples(sampler: Sampler, now: Sample, distance: float) -> None:
    """Sample each multiple of `distance` that was passed since the previous step."""
    before, count = sampler.previous, 0
    last = math.floor(now.position / distance)
    if last >= sampler.next_index and now.time > before.time:
        speeds = before.speed + now.speed
        skew = (now.speed - before.speed) / speeds if min(before.speed, now.speed) > 0.0 else 0.0
        for index in range(max(sampler.next_index, last - MAX_SAMPLES + 1), last + 1):
            sample = sampler.fresh[count]
            sample.position = index * distance
            share = (sample.position - before.position) / (now.position - before.position)
            share += skew * share * (1.0 - share)  # of the step's time, as the speed changes
            sample.time = before.time + share * (now.time - before.time)
            sample.speed = before.speed + share * (now.speed - before.speed)
            sample.acceleration = before.acceleration + share * (
                now.acceleration - before.acceleration
            )
            sample.reserve = min(before.reserve, now.reserve)
            count += 1
    sampler.next_index = max(sampler.next_index, last + 1)
    sampler.count = count
    copy_sample(now, before)


@kernel
def time_beacon(sampler: Sampler, now: Sample, interval: float, every_sample: bool) -> None:
    """Decide whether to send. A beacon sent by the clock ends with the present state."""
    if every_sample and sampler.count > 0:
        sampler.due, sampler.next_beacon = True, now.time + interval
        return
    sampler.due = now.time >= sampler.next_beacon - 1e-9
    if sampler.due:
        sampler.next_beacon = max(sampler.next_beacon + interval, now.time + 0.5 * interval)
        if sampler.count > 0 and sampler.fresh[sampler.count - 1].time > now.time - 1e-6:
            sampler.count -= 1
        copy_sample(now, sampler.fresh[sampler.count])
        sampler.count += 1
