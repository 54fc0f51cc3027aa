"""A private domain with the transport of `vehicle.launch.py`: UDP alone."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from platoon_bringup.graph.domain import private_domain

# ROS's own setting for loopback would add shared memory.
_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors><transport_descriptor>
    <transport_id>loopback</transport_id><type>UDPv4</type>
    <maxInitialPeersRange>32</maxInitialPeersRange>
    <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true"><rtps>
    <userTransports><transport_id>loopback</transport_id></userTransports>
    <useBuiltinTransports>false</useBuiltinTransports>
    <builtin>
      <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
      <initialPeersList>
        <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
      </initialPeersList>
    </builtin>
  </rtps></participant>
</profiles>"""


@contextmanager
def udp_domain():
    """Put this process and its children into the domain, and yield a scratch folder."""
    with private_domain() as environment, tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "dds.xml"
        profile.write_text(_PROFILE)
        os.environ.update(
            environment,
            ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
            FASTRTPS_DEFAULT_PROFILES_FILE=str(profile),
        )
        yield Path(folder)
