"""From the changes of whom each vehicle doubts to its alarms."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from platoon_analysis.recording import Alarm


def alarms_of(changes: Iterable[tuple[float, int, Collection[int]]]) -> tuple[Alarm, ...]:
    """Each change is a time, a vehicle, and the senders that it doubts from then on."""
    alarms: list[Alarm] = []
    raised: dict[int, dict[int, int]] = {}  # by vehicle and suspect, the number of its alarm
    for time, vehicle, suspects in sorted(changes, key=lambda change: change[:2]):
        own = raised.setdefault(vehicle, {})
        for cleared in set(own) - set(suspects):
            number = own.pop(cleared)
            alarms[number] = replace(alarms[number], end=time)
        for suspect in sorted(set(suspects) - set(own)):
            own[suspect] = len(alarms)
            alarms.append(Alarm(time, vehicle, suspect))
    return tuple(alarms)
