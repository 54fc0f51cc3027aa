"""What differs between the ROS 2 distributions, from Humble on."""

from sensor_msgs.msg import Range

from platoon_common.ros import cdr

_VARIANCE_SIZE = 4  # bytes of a Range's last field, which came with Iron
_RANGE_END = None if "variance" in Range.get_fields_and_field_types() else -_VARIANCE_SIZE


def encode_range(stamp: float, frame: str, max_range: float, distance: float) -> bytes:
    """Return a Range as the installed `sensor_msgs` defines it."""
    return cdr.encode_range(stamp, frame, max_range, distance)[:_RANGE_END]
