"""Running the launch files with the real `ros2 launch`."""

import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "launch"


def launch_command(file, **arguments):
    ros2 = [sys.executable, "-c", "import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())"]
    return [*ros2, "launch", str(FOLDER / file), *(f"{k}:={v}" for k, v in arguments.items())]
