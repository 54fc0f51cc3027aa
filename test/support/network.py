"""Three "computers": network namespaces around a switch of their own."""

import os
import subprocess


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True, timeout=30)


class Network:
    """None of its namespaces has a route to this computer, or beyond it."""

    def __init__(self):
        self.switch, *self.hosts = (f"platoon-{os.getpid()}-{name}" for name in "s012")

    def build(self):
        ip("netns", "add", self.switch)
        ip("-n", self.switch, "link", "add", "air", "up", "type", "bridge", "mcast_snooping", "0")
        for index, host in enumerate(self.hosts):
            ip("netns", "add", host)
            peer = ("peer", "name", "radio", "netns", host)
            ip("-n", self.switch, "link", "add", f"port{index}", "up", "type", "veth", *peer)
            ip("-n", host, "address", "add", f"10.77.0.{index + 1}/24", "dev", "radio")
            ip("-n", host, "link", "set", "radio", "up")
            ip("-n", host, "link", "set", "lo", "up")
            ip("-n", host, "route", "add", "224.0.0.0/4", "dev", "radio")
            self.connect(index)

    def connect(self, index):
        ip("-n", self.switch, "link", "set", f"port{index}", "master", "air")

    def cut(self, index):
        ip("-n", self.switch, "link", "set", f"port{index}", "nomaster")

    def remove(self):
        for name in (self.switch, *self.hosts):
            subprocess.run(["ip", "netns", "delete", name], capture_output=True, check=False)


def on_the_network():
    """Return this environment, less what keeps a test's nodes to one computer."""
    private = (
        "ROS_LOCALHOST_ONLY",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        "FASTDDS_DEFAULT_PROFILES_FILE",
    )
    environment = {name: value for name, value in os.environ.items() if name not in private}
    return {**environment, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
