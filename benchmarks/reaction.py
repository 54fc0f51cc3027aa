"""How soon a robot brakes after a fault, and drives again: `python benchmarks/reaction.py`.

The robots are those of the tests: three at 1 m/s, with odometry at 50 Hz and no range sensor. Each
node has a process, on the wall clock. Every fault is timed to the first set-point of vehicle 1 that
is 5% lower than before, and every cure to its first one above 5% of the cruising speed.
"""

import signal
import subprocess
import sys
import time
from pathlib import Path

from std_srvs.srv import Trigger

from _loopback import udp_domain
from platoon_bringup.graph.description import describe_graph
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.files.yaml_text import dump_yaml
from platoon_common.ros.clock import wall_timer

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.ros import Graph
from support.ros_robots import PERIOD, SCENARIO, SPEED, Robot

ROUNDS = 3
CONTROLLER = "vehicle_1/controller"


class Platoon:
    def __init__(self, graph, folder):
        path = folder / "scenario.yaml"
        path.write_text(dump_yaml(SCENARIO))
        changes = ["vehicle.range_sensor=false", "robot.autostart=true", "road.length=5000"]
        scenario = load_scenario(path, changes)
        path.write_text(dump_yaml(scenario.document()))
        self.graph, self.processes = graph, {}
        self._nodes = {node.label: node for node in describe_graph(scenario, path, None)}
        for label in self._nodes:
            self.start(label)
        world = graph.node("world")
        self.robots = [Robot(world, index) for index in range(3)]
        self._stepped = time.time()
        wall_timer(world, PERIOD, self._step)

    def start(self, label):
        command = self._nodes[label].command()
        self.processes[label] = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def signal(self, label, number):
        self.processes[label].send_signal(number)

    def close(self):
        for process in self.processes.values():
            process.kill()
            process.wait()

    def time_of(self, action, condition):
        began = time.monotonic()
        action()
        self.graph.spin_until(condition)
        return time.monotonic() - began

    def trial(self, fault, cure):
        """Return the seconds until vehicle 1 brakes, and those until it drives again."""
        robot = self.robots[1]
        self.graph.spin_until(lambda: min(r.speed for r in self.robots) > 0.95 * SPEED)
        self.graph.spin_for(1.0)
        cruising = robot.set_point
        braking = self.time_of(fault, lambda: robot.set_point < 0.95 * cruising)
        self.graph.spin_until(lambda: robot.speed < 0.01 * SPEED)
        return braking, self.time_of(cure, lambda: robot.set_point > 0.05 * SPEED)

    def _step(self):
        now = time.time()
        for robot in self.robots:
            robot.advance(now - self._stepped)
            robot.publish(now)
        self._stepped = now


def cases(platoon):
    def service(name):
        client = platoon.graph.probe.create_client(Trigger, name)
        platoon.graph.spin_until(client.service_is_ready)
        return lambda: client.call_async(Trigger.Request())

    def restart(label, number):
        return lambda: platoon.signal(label, number), lambda: platoon.start(label)

    def odometry(is_on):
        return lambda: setattr(platoon.robots[1], "has_odometry", is_on)

    return {
        # First, while the gaps are still short: a follower drives on as long as that is safe.
        "relay is killed": restart("relay", signal.SIGKILL),
        "/platoon/stop": (service("/platoon/stop"), service("/platoon/start")),
        "odometry stops": (odometry(False), odometry(True)),
        "controller gets SIGTERM": restart(CONTROLLER, signal.SIGTERM),
        "controller is killed": restart(CONTROLLER, signal.SIGKILL),
    }


def one_round():
    with udp_domain() as folder:
        graph = Graph(folder)
        platoon = Platoon(graph, folder)
        try:
            return {name: platoon.trial(*case) for name, case in cases(platoon).items()}
        finally:
            platoon.close()
            graph.close()


def main() -> None:
    rounds = [one_round() for _ in range(ROUNDS)]
    for name in rounds[0]:
        braking, driving = (
            f"{min(times):.2f} to {max(times):.2f} s"
            for times in zip(*(trials[name] for trials in rounds), strict=True)
        )
        print(f"{name:24} brakes after {braking}, drives again after {driving}")


if __name__ == "__main__":
    main()
