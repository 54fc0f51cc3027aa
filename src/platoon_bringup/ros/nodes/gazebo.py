"""`gazebo`: starts Gazebo, and is its bridge. It owns `/clock`."""

from rclpy.node import Node

from platoon_bringup.ros.physics import build_physics_node
from platoon_sim.ros.physics_node import PhysicsNode


def build(node: Node) -> PhysicsNode:
    return build_physics_node(node, "gazebo")
