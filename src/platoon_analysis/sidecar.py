"""`recording.npz`: what a recording holds beyond `trajectory.csv`, so that it can be read again."""

import json
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from platoon_analysis.context import (
    FORMAT,
    context_document,
    context_from_document,
    parse_document,
)
from platoon_analysis.recording import (
    Alarm,
    Assignment,
    Conflict,
    Intervention,
    Lineup,
    LinkLog,
    Manoeuvre,
    Pairing,
    Recording,
    VehicleLog,
)
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError

NAME = "recording.npz"

_PLAIN = ("name", "completed", "ending", "common_frame", "cut_short")
_TOLD = 5  # columns of `LinkLog.told`

Row = TypeVar("Row")


def write_sidecar(recording: Recording, file: BinaryIO) -> None:
    document = {
        "format": FORMAT,
        **{key: getattr(recording, key) for key in _PLAIN},
        "notes": recording.notes,
        "understood": _stored(recording.understood),
        "unused": recording.unused,
        "conflicts": _stored(recording.conflicts),
        "alarms": _stored(recording.alarms),
        "manoeuvres": _stored(recording.manoeuvres),
        "lane": _stored(recording.lane),
        "context": context_document(recording.context) if recording.context else None,
        "vehicles": [
            {
                "name": log.name,
                "length": log.length,
                "contacts": log.contacts,
                "interventions": _stored(log.interventions),
                "pairings": _stored(log.pairings),
                "stranger": log.stranger,
            }
            for log in recording.vehicles
        ],
        "links": [[int(k.sender), int(k.receiver), k.role, len(k.sent)] for k in recording.links],
        "link_ends": [link.end for link in recording.links],
        "told": [None if link.told is None else len(link.told) for link in recording.links],
    }
    told = [link.told for link in recording.links if link.told is not None]
    beacons = [np.stack([link.sent, link.position, link.arrived]) for link in recording.links]
    np.savez(
        file,
        document=np.frombuffer(json.dumps(document).encode(), dtype=np.uint8),
        beacons=np.concatenate([np.empty((3, 0)), *beacons], axis=1),
        told=np.concatenate([np.empty((0, _TOLD)), *told]),
    )


def read_sidecar(path: Path, logs: Sequence[VehicleLog]) -> Recording:
    """Complete the vehicles of a `trajectory.csv` to the recording that they came from."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            text, beacons = stored["document"].tobytes().decode(), stored["beacons"]
            told = stored["told"] if "told" in stored else np.empty((0, _TOLD))
        document = parse_document(text, str(path))
        vehicles = [
            replace(
                log,
                interventions=_restored(Intervention, own["interventions"]),
                pairings=_restored(Pairing, own.get("pairings")),
                stranger=own.get("stranger", False),
                **{key: own[key] for key in ("name", "length", "contacts")},
            )
            for log, own in zip(logs, document["vehicles"], strict=True)
        ]
        context = document["context"]
        return Recording(
            vehicles=tuple(vehicles),
            links=_links(document, beacons, told),
            context=context and context_from_document(context, str(path)),
            notes=tuple(document["notes"]),
            understood=_restored(Assignment, document.get("understood")) or (),
            unused=tuple(document.get("unused", ())),
            conflicts=_restored(Conflict, document.get("conflicts")) or (),
            alarms=_restored(Alarm, document.get("alarms")),
            manoeuvres=_restored(Manoeuvre, document.get("manoeuvres")),
            lane=tuple(
                Lineup(row["time"], tuple(row["lane"]), tuple(row["members"]))
                for row in document.get("lane", ())
            ),
            **{key: document[key] for key in _PLAIN},
        )
    except InputError:
        raise
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: is damaged, or does not belong to the trajectory.csv beside it. "
            "Copy trajectory.csv to another folder to analyse it alone."
        ) from None


def _stored(rows: Sequence[Any] | None) -> list[dict[str, Any]] | None:
    return None if rows is None else [vars(row) for row in rows]


def _restored(kind: Callable[..., Row], rows: Any) -> tuple[Row, ...] | None:
    return None if rows is None else tuple(kind(**row) for row in rows)


def _links(document: dict[str, Any], beacons: FloatArray, told: FloatArray) -> tuple[LinkLog, ...]:
    unknown, links = [None] * len(document["links"]), []
    extras = (document.get(key, unknown) for key in ("told", "link_ends"))
    for (sender, receiver, role, count), lies, end in zip(document["links"], *extras, strict=True):
        sent, position, arrived = beacons[:, :count]
        edited = None if lies is None else told[:lies]
        links.append(LinkLog(sender, receiver, role, sent, position, arrived, edited, end))
        beacons, told = beacons[:, count:], told[lies or 0 :]
    return tuple(links)
