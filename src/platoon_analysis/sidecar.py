"""`recording.npz`: what a recording holds beyond `trajectory.csv`, so that it can be read again."""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from platoon_analysis.context import (
    FORMAT,
    context_document,
    context_from_document,
    parse_document,
)
from platoon_analysis.recording import (
    Assignment,
    Conflict,
    Intervention,
    LinkLog,
    Pairing,
    Recording,
    VehicleLog,
)
from platoon_common.errors import InputError

NAME = "recording.npz"

_PLAIN = ("name", "completed", "ending", "common_frame", "cut_short")


def write_sidecar(recording: Recording, file: BinaryIO) -> None:
    document = {
        "format": FORMAT,
        **{key: getattr(recording, key) for key in _PLAIN},
        "notes": recording.notes,
        "understood": [vars(assignment) for assignment in recording.understood],
        "unused": recording.unused,
        "conflicts": [vars(conflict) for conflict in recording.conflicts],
        "context": context_document(recording.context) if recording.context else None,
        "vehicles": [
            {
                "name": log.name,
                "length": log.length,
                "contacts": log.contacts,
                "interventions": log.interventions and [vars(act) for act in log.interventions],
                "pairings": log.pairings and [vars(pairing) for pairing in log.pairings],
            }
            for log in recording.vehicles
        ],
        "links": [[int(k.sender), int(k.receiver), k.role, len(k.sent)] for k in recording.links],
    }
    beacons = [np.stack([link.sent, link.position, link.arrived]) for link in recording.links]
    np.savez(
        file,
        document=np.frombuffer(json.dumps(document).encode(), dtype=np.uint8),
        beacons=np.concatenate([np.empty((3, 0)), *beacons], axis=1),
    )


def read_sidecar(path: Path, logs: Sequence[VehicleLog]) -> Recording:
    """Complete the vehicles of a `trajectory.csv` to the recording that they came from."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            text, beacons = stored["document"].tobytes().decode(), stored["beacons"]
        document = parse_document(text, str(path))
        vehicles = []
        for log, own in zip(logs, document["vehicles"], strict=True):
            acts = own["interventions"]
            acts = None if acts is None else tuple(Intervention(**act) for act in acts)
            plain = {key: own[key] for key in ("name", "length", "contacts")}
            pairings = own.get("pairings")
            pairings = None if pairings is None else tuple(Pairing(**row) for row in pairings)
            vehicles.append(replace(log, interventions=acts, pairings=pairings, **plain))
        links, start = [], 0
        for sender, receiver, role, count in document["links"]:
            links.append(LinkLog(sender, receiver, role, *beacons[:, start : start + count]))
            start += count
        context = document["context"]
        return Recording(
            vehicles=tuple(vehicles),
            links=tuple(links),
            context=context and context_from_document(context, str(path)),
            notes=tuple(document["notes"]),
            understood=tuple(Assignment(**row) for row in document.get("understood", ())),
            unused=tuple(document.get("unused", ())),
            conflicts=tuple(Conflict(**row) for row in document.get("conflicts", ())),
            **{key: document[key] for key in _PLAIN},
        )
    except InputError:
        raise
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: is damaged, or does not belong to the trajectory.csv beside it. "
            "Copy trajectory.csv to another folder to analyse it alone."
        ) from None
