"""Our nodes on the plant of `ros_plant`: scenarios for it, and the start of a run."""

import json
import time

from std_msgs.msg import String
from std_srvs.srv import Trigger

from platoon_bringup.graph.description import describe_graph
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_common.ros import qos
from support.ros import PATIENCE
from support.ros_plant import Plant, Sensor, Vehicle

EXTERNAL = ("simulator.plant=external", "robot.use_sim_time=true")
# Nothing of the sensor's timing or reach is declared.
CARS = (
    "cars",
    *("route.waypoints=null", "route.front_offset=2", "robot.range_input=range"),
    *("vehicle.max_range=200", "vehicle.lag=0.5", "platoon.time_gap=1.0", "attacks=[]"),
    *("road.max_acceleration=2", "safety.reaction_time=0", "robot.cmd_vel=none"),
)
ROBOTS = (
    "robots",
    "attacks=[]",
    "road={profile: 1, max_acceleration: 1, max_braking: 1, length: 100, rest_to_rest: true}",
    "vehicle={lag: 0.1, length: 0.3, max_acceleration: 1.5, max_braking: 3, max_range: 8}",
    *("platoon.time_gap=1.5", "platoon.standstill_gap=0.3"),
    *("platoon.pace_weight=0.3", "platoon.sample_distance=0.05"),
    "controller={max_delay: 0.3, fade_length: 3}",
    "route.waypoints=[[0, 0], [100, 0]]",
)
ALL_ROUND = (-3.14, 3.14, 181)


def cars(sensor, x=0.0):
    return [Vehicle(x - 6.0 * i, 4.0, 7.0, lag=0.5, sensor=sensor) for i in (0, 1)]


def robots(sensor=None, count=2, **options):
    sensor = sensor or Sensor(period=0.1, reach=8.0, beams=ALL_ROUND)
    return [Vehicle(-0.15 - 0.6 * i, 0.3, 3.0, sensor=sensor, **options) for i in range(count)]


def stop_in_a_jam(time, deceleration):
    return (
        f"attacks=[{{kind: jam, start_time: {time - 1}}}]",
        f"events=[{{kind: brake, time: {time}, deceleration: {deceleration}}}]",
    )


def scenario_file(folder, name, *overrides):
    return write_scenario(
        load_scenario(name, ["platoon.followers=1", *overrides, *EXTERNAL]), folder
    )


class Run(Plant):
    """The plant, with a scenario's whole graph in this process."""

    def __init__(self, ros, folder, settings, vehicles, **options):
        path = scenario_file(folder, *settings)
        self.scenario, self.jobs = load_scenario(path), {}
        for node in describe_graph(self.scenario, path, None):
            self.jobs[node.label] = ros.add(
                node.executable, node.parameters, node.namespace, node.remappings
            )
        self._statuses = ros.collect(String, "/platoon/status", qos.LATCHED)
        self._start = ros.probe.create_client(Trigger, "/platoon/start")
        super().__init__(ros, vehicles, **options)

    @property
    def has_started(self):
        return any(json.loads(status.data)["state"] == "running" for status in self._statuses)

    def start(self):
        """Hardly any simulated time passes while the coordinator, on the wall clock, looks on."""
        deadline = time.monotonic() + PATIENCE
        while not self.has_started:
            assert time.monotonic() < deadline, "the run did not start"
            self.step()
            self._ros.spin_for(0.02)

    def call(self, service):
        client = self._ros.probe.create_client(Trigger, service)
        self.run(client.service_is_ready, service)
        call = client.call_async(Trigger.Request())
        self.run(call.done, service)
        return call.result()

    def call_start(self):
        self._call_until(lambda answer: answer.success, "the start")

    def refusal(self, words):
        """Return the reason why the start is refused, once it has these words."""

        def has_them(answer):
            assert not answer.success and not self.has_started
            return words in answer.message

        return self._call_until(has_them, f"a refusal with '{words}'").message

    def _call_until(self, is_enough, what):
        self.run(self._start.service_is_ready, "the start service")
        deadline = time.monotonic() + PATIENCE
        while True:
            call = self._start.call_async(Trigger.Request())
            self.run(call.done, what)
            if is_enough(call.result()):
                return call.result()
            assert time.monotonic() < deadline, f"waited for {what}: {call.result().message}"
            self._ros.spin_for(0.05)
