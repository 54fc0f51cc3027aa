"""Quality-of-service profiles."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=100)
# A best-effort subscription hears reliable and best-effort publishers alike.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LOSSY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


def stream(lockstep: bool, depth: int = 1000) -> QoSProfile:
    """Return the profile of a topic that must lose nothing.

    In lockstep one lost message would stall the run, so publishers keep their history for the
    subscriptions that discovery has not matched yet.
    """
    durability = DurabilityPolicy.TRANSIENT_LOCAL if lockstep else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, durability=durability)
