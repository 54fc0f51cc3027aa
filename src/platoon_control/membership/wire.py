"""The handshake's messages, and a vehicle's standing, as JSON."""

import json
from typing import Any, get_args

from platoon_control.membership.handshake import Message, Phase, Report, Roster, State, Wish
from platoon_control.membership.role import Role

FORMAT = 1
_LONGEST = 4096  # characters: twice the roster of the largest platoon
_HIGHEST = 2**31  # of a version or a turn


def encode_message(receiver: int, message: Message) -> str:
    return json.dumps({**_fields(message), "receiver": receiver})


def decode_message(text: str, vehicles: int) -> tuple[int, Message] | None:
    """Return the receiver and the message, or None for a text that no vehicle would send."""
    try:
        document = _parse(text)
        return _number(document["receiver"], 0, vehicles), _message(document, vehicles)
    except (KeyError, TypeError, ValueError, RecursionError):
        return None


def encode_standing(state: State, role: Role) -> str:
    return json.dumps({**_fields(state.message), "wish": state.wish, "role": role._asdict()})


def decode_standing(text: str, vehicles: int) -> tuple[State, Role] | None:
    try:
        document = _parse(text)
        message, role = _message(document, vehicles), Role(**document["role"])
        for vehicle in (role.place, role.predecessor or 0, role.leader or 0):
            _number(vehicle, 0, vehicles)
        wish = _word(document["wish"], Wish)
        return State(message.sender, message.roster, message.report, (), wish), role
    except (KeyError, TypeError, ValueError, RecursionError):
        return None


def _fields(message: Message) -> dict[str, Any]:
    head = {"format": FORMAT, "sender": message.sender, "turn": message.turn}
    return {**head, **message.report._asdict(), **message.roster._asdict()}


def _parse(text: str) -> Any:
    if len(text) > _LONGEST or (document := json.loads(text))["format"] != FORMAT:
        raise ValueError
    return document


def _message(document: Any, vehicles: int) -> Message:
    members, lost = (
        tuple(_number(each, 0, vehicles) for each in document[key]) for key in ("members", "lost")
    )
    if not members or len(set(members)) < len(members):
        raise ValueError
    opened, missing, leaving = (
        _number(document[key], -1, vehicles) for key in ("opened", "missing", "leaving")
    )
    term, version, turn = (
        _number(document[key], 0, _HIGHEST) for key in ("term", "version", "turn")
    )
    return Message(
        _number(document["sender"], 0, vehicles),
        turn,
        Report(_word(document["phase"], Phase), opened, missing),
        Roster(term, version, members, leaving, bool(document["cleared"]), lost),
    )


def _number(value: object, least: int, end: int) -> int:
    if not isinstance(value, int) or not least <= value < end:
        raise ValueError
    return value


def _word(value: Any, kind: Any) -> Any:
    if value not in get_args(kind):
        raise ValueError
    return value
