"""The handshake under every loss, repeat and order, and its messages as text."""

import json

import pytest

from _handshake import CASES, explore
from platoon_control.membership import handshake, wire
from platoon_control.membership.role import Role


@pytest.mark.parametrize("name", CASES)
def test_a_working_link_mends_every_state_that_can_be_reached(name):
    assert explore(CASES[name], timeouts=0) > 10


@pytest.mark.parametrize("name", ["the last one leaves", "one joins"])
def test_also_with_timeouts_at_any_moment(name):
    assert explore(CASES[name], timeouts=1) > explore(CASES[name], timeouts=0)


def test_the_search_finds_a_leader_that_never_admits(monkeypatch):
    monkeypatch.setattr(handshake, "_decide", lambda state, sender, report: state)
    with pytest.raises(AssertionError, match="a working link leads to"):
        explore(CASES["one joins"], timeouts=0)


STATE = handshake.ask(handshake.first_state(1, (0, 1, 2), 3)._replace(wish="leave"))


def test_a_message_and_a_standing_come_back_whole():
    assert wire.decode_message(wire.encode_message(0, STATE.message), 3) == (0, STATE.message)
    role = Role(1, 0, 0, opening=True)
    assert wire.decode_standing(wire.encode_standing(STATE, role), 3) == (
        STATE._replace(turns=()),
        role,
    )


@pytest.mark.parametrize(
    "change",
    [
        {"sender": 3},
        {"members": []},
        {"members": [0, 0]},
        {"members": 7},
        {"phase": "flying"},
        {"turn": 1.5},
        {"format": 2},
        {"padding": "x" * 5000},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_text_that_no_vehicle_would_send_is_dropped(change):
    text = json.dumps({**json.loads(wire.encode_message(0, STATE.message)), **change})
    assert wire.decode_message(text, 3) is None
