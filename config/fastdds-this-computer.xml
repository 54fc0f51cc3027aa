<?xml version="1.0" encoding="UTF-8"?>
<!-- The Fast DDS profile of a private run. ROS's range LOCALHOST seeks no other computer, but
     answers one that names this one in ROS_STATIC_PEERS. This ignores those too. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="this_computer" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
