"""Runs a graph in this process. Its nodes still talk over DDS."""

import os
import traceback
from collections.abc import Mapping, Sequence

from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.ros.executables import builder
from platoon_common.errors import InputError, RunError
from platoon_common.ros.spinning import node_process


def run_in_process(nodes: Sequence[NodeDescription], environment: Mapping[str, str]) -> str | None:
    """Run until the recorder has finished. Return the cause if the run was cut short."""
    os.environ.update(environment)
    try:
        with node_process() as process:
            for node in nodes:
                if process.interruption is None:
                    process.add(node.executable, builder(node.executable), node.ros_arguments())
            process.spin()
    except (InputError, RunError) as error:
        return str(error)
    except Exception as error:  # a user's law, say; what was recorded is still worth a report
        traceback.print_exc()
        return f"a node failed with {error!r}"
    return process.interruption
