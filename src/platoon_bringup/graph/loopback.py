"""The environment that keeps a run's nodes away from other computers.

A simulation publishes `cmd_vel` under the very names that a lab's robots listen to.
"""

import os
from importlib import metadata

from platoon_bringup.scenario.config_folder import config_folder
from platoon_common.errors import InputError

FAST_DDS = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp")  # the first is ROS's default
CYCLONE_DDS = "rmw_cyclonedds_cpp"

_IRON, _KILTED = 4, 9  # their major versions of rclpy
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
# Each of these can point Fast DDS to a discovery server on another computer.
_SERVER_VARIABLES = ("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE")
_CYCLONE_INTERFACE = (
    '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>'
)
# Without multicast, Cyclone DDS would stop at ten processes.
_CYCLONE_PROCESSES = "<Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>"


def loopback_environment() -> dict[str, str]:
    """Return the variables to set over the shell's. Refuse a middleware that would ignore them."""
    middleware = os.environ.get("RMW_IMPLEMENTATION") or FAST_DDS[0]
    if middleware not in (*FAST_DDS, CYCLONE_DDS):
        raise InputError(
            f"RMW_IMPLEMENTATION: a run cannot be kept to this computer with {middleware}, so its "
            f"commands could reach real robots. Set RMW_IMPLEMENTATION={FAST_DDS[0]} for the run, "
            "or accept the network with --shared-domain (in launch, shared_domain:=true)."
        )
    environment = {
        # Left to itself, ROS would take any other middleware if its default were missing.
        "RMW_IMPLEMENTATION": middleware,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
    }
    version = _rclpy_version()
    if version < _IRON:  # Humble reads this alone. Later ones warn of it in every process.
        environment["ROS_LOCALHOST_ONLY"] = "1"
    if middleware == CYCLONE_DDS:
        # Humble chooses the interface itself, and Cyclone DDS refuses to be given it twice.
        settings = _CYCLONE_PROCESSES if version < _IRON else _CYCLONE_INTERFACE
        return {
            **environment,
            "CYCLONEDDS_URI": f"<CycloneDDS><Domain>{settings}</Domain></CycloneDDS>",
        }
    return {**environment, **_fast_dds_environment(version)}


def _fast_dds_environment(version: int) -> dict[str, str]:
    """Put our profile in the place of the user's, which may name peers."""
    profile = str(config_folder() / "fastdds-this-computer.xml")
    read = _PROFILE_VARIABLES[version >= _KILTED]
    return {
        **{name: profile for name in _PROFILE_VARIABLES if name == read or name in os.environ},
        **{name: "" for name in _SERVER_VARIABLES if name in os.environ},
        "SKIP_DEFAULT_XML_FILE": "1",  # one in the working directory
    }


def _rclpy_version() -> int:
    """Return the major version. An unknown one counts as Humble, which is the safe side."""
    try:
        return int(metadata.version("rclpy").partition(".")[0])
    except (metadata.PackageNotFoundError, ValueError):
        return 0
