import pytest

from platoon_sim.ros.lockstep import PATIENCE, Lockstep


@pytest.fixture
def lockstep():
    lockstep = Lockstep(period=0.02)
    lockstep.note("leader", 1.0)
    lockstep.note("follower", 0.98)
    return lockstep


def test_the_answer_to_an_earlier_step_does_not_count(lockstep):
    assert lockstep.late(1.0) == ["follower"]
    lockstep.note("follower", 1.0)
    lockstep.note("follower", 0.9)
    assert lockstep.late(1.0) == []


def test_a_dead_node_is_given_up_until_it_speaks_again(lockstep):
    assert lockstep.wait(1.0, PATIENCE - 1) == []
    assert lockstep.wait(1.0, 2) == ["follower"]
    assert lockstep.late(1.0) == []
    lockstep.stepped()
    lockstep.note("follower", 0.98)
    assert (lockstep.wait(1.0, 1), lockstep.late(1.0)) == ([], ["follower"])
