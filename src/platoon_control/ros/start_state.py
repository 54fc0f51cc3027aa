"""Whether one vehicle may drive, and since when."""

import functools

from rclpy.node import Node
from std_srvs.srv import Trigger

from platoon_control.ros import topics
from platoon_control.ros.status import RunStatus


class StartState:
    """The run's status, and the vehicle's own services, which work when the radio does not."""

    def __init__(self, node: Node) -> None:
        self.start_time: float | None = None
        self._status = RunStatus()
        self._stopped_here = False
        for name, stop in ((topics.VEHICLE_STOP, True), (topics.VEHICLE_RESUME, False)):
            node.create_service(Trigger, name, functools.partial(self._serve, stop))

    def update(self, status: RunStatus) -> None:
        self._status = status
        # A restarted coordinator knows no start time, and the vehicles have yet to stop.
        if status.start_time is not None:
            self.start_time = status.start_time

    def has_started(self, stamp: float) -> bool:
        return self.start_time is not None and stamp >= self.start_time

    def reason_to_hold(self, stamp: float) -> str:
        if self._stopped_here:
            return "stopped by its own stop service"
        if self._status.state in ("stopped", "ended"):
            return self._status.reason or self._status.state
        return "" if self._status.state == "running" and self.has_started(stamp) else "not started"

    def _serve(
        self, stop: bool, _request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        self._stopped_here = stop
        response.success = True
        return response
