"""Real nodes for tests, in this process or in their own, with a probe that talks to them."""

import subprocess
import sys
import time

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter

from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.ros.executables import builder
from platoon_common.ros import qos
from platoon_common.ros.spinning import Finished, new_executor

PATIENCE = 60.0  # s; only a failing test waits this long


class Graph:
    def __init__(self, folder):
        self.finished = False  # whether a node in this process has raised `Finished`
        self._folder = folder
        self._context = rclpy.Context()
        self._context.init(args=[])
        self._executor = new_executor(self._context)
        self._nodes, self._jobs, self._processes = [], {}, []
        self.probe = self.node("probe")

    def node(self, name, parameters=None, namespace="", remappings=None):
        """Return a bare node that this graph spins."""
        description = NodeDescription(name, namespace, parameters or {}, remappings or {})
        node = Node(name, context=self._context, cli_args=description.ros_arguments())
        self._nodes.append(node)
        self._executor.add_node(node)
        return node

    def add(self, executable, parameters=None, namespace="", remappings=None):
        """Build one of our nodes in this process, and return its job."""
        node = self.node(executable, parameters, namespace, remappings)
        job = builder(executable)(node)
        self._jobs[node] = job
        return job

    def remove(self, job):
        """End a node of this process without a word, as a power cut does."""
        node = next(node for node, its in self._jobs.items() if its is job)
        del self._jobs[node]
        self._nodes.remove(node)
        for timer in node.timers:
            timer.cancel()
        self._executor.remove_node(node)
        self.spin_for(0.2)  # the executor still runs what it has queued
        node.destroy_node()

    def start(self, executable, parameters=None, namespace="", remappings=None, prefix=()):
        """Start one of our nodes as a process. Its output goes to the file `process.log`."""
        description = NodeDescription(executable, namespace, parameters or {}, remappings or {})
        return self.popen([*prefix, *description.command()])

    def popen(self, command, **options):
        log = self._folder / f"process_{len(self._processes)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file, **options)
        process.log = log
        self._processes.append(process)
        return process

    def collect(self, kind, topic, profile=qos.RELIABLE, raw=False):
        """Return a list that grows by each message on the topic while the graph spins."""
        messages = []
        self.probe.create_subscription(kind, topic, lambda m: messages.append(m), profile, raw=raw)
        return messages

    def publisher(self, kind, topic, profile=qos.RELIABLE):
        """Return a publisher, once somebody listens to it."""
        publisher = self.probe.create_publisher(kind, topic, profile)
        self.spin_until(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def call(self, kind, service, request=None):
        client = self.probe.create_client(kind, service)
        self.spin_until(client.service_is_ready, f"the service {service}")
        future = client.call_async(request or kind.Request())
        self.spin_until(future.done, f"an answer from {service}")
        return future.result()

    def set_parameters(self, node_name, values):
        """Do what `ros2 param set` does, and return the result: `.successful`, `.reason`."""
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        service = f"{node_name}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, request).result

    def spin_until(self, condition, what="the condition", timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
            try:
                self._executor.spin_once(0.02)
            except Finished:
                self.finished = True

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() >= end, timeout=seconds + PATIENCE)

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()
            print(process.log.read_text(), file=sys.stderr, end="")
        for job in self._jobs.values():
            getattr(job, "close", lambda: None)()
        self._executor.shutdown()
        for node in self._nodes:
            node.destroy_node()
        self._context.try_shutdown()
