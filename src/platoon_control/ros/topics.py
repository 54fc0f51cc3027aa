"""Names of the topics and services. This module imports no ROS."""

# Relative to a vehicle's namespace.
ODOM = "odom"
ROAD_ODOM = "road_odom"
GROUND_TRUTH = "ground_truth"
RANGE = "range"
RANGE_RATE = "range_rate"
SCAN = "scan"
START_GAP = "start_gap"
SUPERVISION = "supervision"
CMD_ACCEL = "cmd_accel"
CMD_VEL = "cmd_vel"
BEACON = "beacon"
PREDECESSOR = "predecessor"
LEADER = "leader"
LINKS = (PREDECESSOR, LEADER)
HANDSHAKE = "handshake"
MEMBERSHIP = "membership"
VEHICLE_LEAVE = "leave"
VEHICLE_JOIN = "join"
VEHICLE_STOP = "stop"
VEHICLE_RESUME = "resume"

CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
TF_STATIC = "/tf_static"
GAINS = "/platoon/gains"
RUN = "/platoon/run"
STATUS = "/platoon/status"
MARKERS = "/platoon/markers"
ROUTE = "/platoon/route"
LANE = "/platoon/lane"
HANDSHAKES = "/platoon/handshakes"
POSITIONS = "/platoon/positions"
ROLL_CALL = "/platoon/roll_call"
READY = "/platoon/ready"
DELIVERIES = "/platoon/deliveries"
RELAYED = "/platoon/relayed"
NO_BEACON = "/platoon/no_beacon"

START = "/platoon/start"
STOP = "/platoon/stop"


def vehicle_name(index: int) -> str:
    return f"vehicle_{index}"


def of_vehicle(index: int, topic: str) -> str:
    return f"/{vehicle_name(index)}/{topic}"


def links_of(index: int) -> tuple[str, ...]:
    """Return the links that a vehicle has at first. Follower 1's predecessor is the leader."""
    return LINKS[:index]


def link_slot(receiver: int, link: str) -> int:
    """Return where a link's count stands among the counts on `DELIVERIES`."""
    return 2 * (receiver - 1) + LINKS.index(link)
