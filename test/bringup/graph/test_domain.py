"""The ROS domain of a run."""

import pytest

from platoon_bringup.graph.domain import private_domain, run_domain
from platoon_common.errors import InputError


def test_a_run_takes_the_shells_domain_unless_another_holds_it(monkeypatch):
    with private_domain() as first:
        monkeypatch.setenv("ROS_DOMAIN_ID", first["ROS_DOMAIN_ID"])
        with run_domain(shared=False) as second:
            assert second["ROS_DOMAIN_ID"] != first["ROS_DOMAIN_ID"]
            assert second["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    with run_domain(shared=False) as third:
        assert third == first


def test_a_shared_run_avoids_shared_memory_unless_the_shell_chooses(monkeypatch):
    monkeypatch.delenv("FASTDDS_BUILTIN_TRANSPORTS", raising=False)
    with run_domain(shared=True) as environment:
        assert environment == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "DEFAULT")
    with run_domain(shared=True) as environment:
        assert environment == {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}


@pytest.mark.parametrize("text", ["-1", "233", "seven"])
def test_a_wrong_domain_is_refused(monkeypatch, text):
    monkeypatch.setenv("ROS_DOMAIN_ID", text)
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"), run_domain(shared=False):
        pass
