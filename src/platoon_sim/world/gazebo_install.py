"""Finding Gazebo, and the Python that has its bindings."""

import functools
import os
import re
import shutil
import subprocess
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

from platoon_common.errors import RunError

PREFIX_VARIABLE = "PLATOON_GAZEBO"
HOW_TO_INSTALL = (
    "Run `make gazebo` in a checkout, or install Gazebo Harmonic, Ionic or Jetty with its Python "
    "bindings (https://gazebosim.org/docs/latest/install). For conda-forge's: `micromamba create "
    f"-p DIR -c conda-forge gz-sim=10 gz-transport-python`, and set {PREFIX_VARIABLE}=DIR."
)
OLDEST = 8  # gz-sim of Harmonic
# From Jetty on, the modules have no version in their names.
_BINDINGS = {8: ("gz.transport13", "gz.msgs10"), 9: ("gz.transport14", "gz.msgs11")}
_ACTIVATE = 'for f in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$f" >&2; done; exec "$@"'
_PROBE_TIMEOUT = 120.0  # s


@dataclass(frozen=True)
class Gazebo:
    """One install. A conda environment is activated for Gazebo's processes alone."""

    program: Path

    @property
    def prefix(self) -> Path:
        return self.program.parent.parent

    def command(self, *arguments: str) -> list[str]:
        """Return the command line that runs a program among Gazebo's libraries."""
        if not (self.prefix / "conda-meta").is_dir():
            return list(arguments)
        path = f"{self.program.parent}{os.pathsep}{os.environ.get('PATH', os.defpath)}"
        # Those of ROS, or of a ROS install's own Gazebo, would be loaded in place of conda's.
        foreign = ("LD_LIBRARY_PATH", "PYTHONPATH", "PYTHONHOME", "GZ_CONFIG_PATH")
        return [
            *("env", *(word for name in foreign for word in ("-u", name))),
            *(f"CONDA_PREFIX={self.prefix}", f"PATH={path}", "PYTHONNOUSERSITE=1"),
            *("bash", "-c", _ACTIVATE, "gazebo", *arguments),
        ]

    def server(self, world: Path, paused: bool) -> list[str]:
        """Level 2 prints warnings and errors."""
        options = ["-s", "--headless-rendering", "-v", "2", *([] if paused else ["-r"])]
        return [str(self.program), "sim", *options, str(world)]

    def window(self) -> list[str]:
        return [str(self.program), "sim", "-g"]

    @functools.cached_property
    def version(self) -> str:
        """That of gz-sim. Of several, `gz` lists and runs the newest first."""
        answer = self._try(str(self.program), "sim", "--versions")
        found = re.match(r"\s*(\d+)\.\d+\.\d+", answer.stdout)
        if not found or int(found[1]) < OLDEST:
            raise RunError(f"{self.program} is not Gazebo Harmonic or later. {HOW_TO_INSTALL}")
        return found[0].strip()

    @property
    def bindings(self) -> tuple[str, str]:
        """The names of the modules for transport and for messages."""
        return _BINDINGS.get(int(self.version.split(".")[0]), ("gz.transport", "gz.msgs"))

    def find_python(self) -> str:
        """Return an interpreter that imports the bindings, which are built for one Python only."""
        transport, messages = self.bindings
        candidates = (str(self.program.with_name("python3")), "/usr/bin/python3", sys.executable)
        for python in filter(shutil.which, dict.fromkeys(candidates)):
            if not self._try(python, "-c", f"import {transport}, {messages}.twist_pb2").returncode:
                return python
        raise RunError(
            f"Gazebo {self.version} ({self.program}) lacks its Python bindings, {transport} and "
            f"{messages}. {HOW_TO_INSTALL} With ros_gz_bridge, gazebo.launch.py needs none."
        )

    def _try(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                self.command(*arguments),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PROBE_TIMEOUT,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise RunError(f"{arguments[0]} does not run: {error}") from None


def find_gazebo() -> Gazebo:
    """Take the install that `PLATOON_GAZEBO` names, the venv's own, or the one on the PATH."""
    if named := os.environ.get(PREFIX_VARIABLE):
        program = shutil.which("gz", path=Path(named).expanduser() / "bin")
        problem = f"Gazebo is not installed where {PREFIX_VARIABLE} says: no bin/gz in {named}."
    else:
        program = shutil.which("gz", path=Path(sys.prefix, "gazebo", "bin")) or shutil.which("gz")
        problem = "Gazebo is not installed: there is no command `gz`."
    if program is None:
        raise RunError(f"{problem} {HOW_TO_INSTALL}")
    return Gazebo(Path(program).absolute())


def tethered(command: list[str]) -> list[str]:
    """Return a command line that leaves no process behind, however it is ended."""
    return [sys.executable, "-m", "platoon_sim.world.tether", str(os.getpid()), *command]


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def private_transport() -> dict[str, str]:
    """Return the environment that keeps Gazebo's traffic on loopback, and apart from other runs."""
    return {
        "GZ_IP": "127.0.0.1",
        "GZ_RELAY": "",
        "GZ_PARTITION": f"platoon_{uuid.uuid4().hex[:12]}",
        "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",  # Zenoh would not keep to GZ_IP
    }
