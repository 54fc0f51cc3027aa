"""Install platoon_control beside a binary ROS 2, into a folder of its own.

`ros2` runs under the system's Python, which sees no virtual environment. So this makes one, and a
`setup.bash` that shows it to that Python, as a workspace's does. It needs no other library.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
SETUP = "setup.bash"
MARK = "COLCON_IGNORE"  # also keeps colcon out, should the folder lie in a workspace
# Those of our libraries that break on a NumPy other than the one that they were built for.
CHECKED = "rclpy, nav_msgs.msg, numba, scipy.linalg, cvxpy, matplotlib.pyplot, platoon_bringup.cli"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a new folder, or an earlier install's")
    parser.add_argument("--extras", default="", help="with commas: mujoco, control, dask")
    options = parser.parse_args()
    folder = options.folder.expanduser().absolute()
    if sys.version_info < (3, 10):  # noqa: UP036
        fail("this needs Python 3.10, and so ROS 2 Humble or later.")
    if "ros" in options.extras.lower().replace(" ", "").split(","):
        fail("the extra `ros` would hide your own ROS 2. Leave it out.")
    if os.pathsep in str(folder):
        fail(f"{folder}: a search path cannot hold '{os.pathsep}'. Name another folder.")
    if is_taken(folder):
        fail(f"{folder}: holds something else. Name a new folder.")
    numpy = numpy_of_ros()
    python = make_environment(folder)
    install(python, options.extras, numpy)
    write_setup(folder, python)
    check(folder)
    print("Installed. In each terminal, after ROS's own setup file:\n")
    print(f"    source {shlex.quote(str(folder / SETUP))}")


def is_taken(folder: Path) -> bool:
    if (folder / "pyvenv.cfg").is_file() and (folder / MARK).is_file():
        return "include-system-site-packages = true" not in (folder / "pyvenv.cfg").read_text()
    return folder.exists() and (not folder.is_dir() or any(folder.iterdir()))


def numpy_of_ros() -> str:
    """Return the requirement that keeps NumPy's major version, for which ROS is built."""
    if sys.prefix != sys.base_prefix:
        fail("this Python is a virtual environment's. Run `deactivate`, and try again.")
    script = "import rclpy.node, numpy; print(numpy.__version__)"
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if found.returncode:
        fail(
            f"{sys.executable} cannot load ROS 2 ({last_line(found.stderr)}). Source "
            "/opt/ros/*/setup.bash, and use /usr/bin/python3. Without ROS, use `make demo`."
        )
    return f"numpy=={last_line(found.stdout).partition('.')[0]}.*"


def make_environment(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()
    command = [sys.executable, "-m", "venv", "--system-site-packages", str(folder)]
    if subprocess.run(command).returncode:
        fail("no virtual environment could be made. Run: sudo apt install python3-venv")
    return folder / "bin" / "python"


def install(python: Path, extras: str, numpy: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # Built in the checkout, it would take in the files that an older version left in build/.
        settings = Path(scratch, "setup.cfg")
        settings.write_text(
            f"[build]\nbuild_base={scratch}/build\n[egg_info]\negg_base={scratch}\n"
        )
        command = [python, "-m", "pip", "install", f".[{extras}]" if extras else ".", numpy]
        environment = {**os.environ, "DIST_EXTRA_CONFIG": str(settings)}
        if subprocess.run(command, cwd=PROJECT, env=environment).returncode:
            fail("pip failed; its reason is above. The same command goes on from here.")


def write_setup(folder: Path, python: Path) -> None:
    script = "import sysconfig; print(sysconfig.get_path('purelib'))"
    libraries = subprocess.check_output([python, "-c", script], text=True).strip()
    prefix = shlex.quote(str(folder))
    (folder / SETUP).write_text(
        "# Source this after ROS's own setup file. It serves bash, zsh and sh.\n"
        f"export AMENT_PREFIX_PATH={prefix}${{AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}}\n"
        f"export PYTHONPATH={shlex.quote(libraries)}${{PYTHONPATH:+:$PYTHONPATH}}\n"
        "# Last, so that `python3` stays the system's.\n"
        f'export PATH="$PATH":{shlex.quote(str(python.parent))}\n',
        encoding="utf-8",
    )


def check(folder: Path) -> None:
    """Load the libraries as a node under `ros2 launch` will."""
    arguments = [str(folder / SETUP), sys.executable, f"import {CHECKED}"]
    command = ["sh", "-c", '. "$0" && exec "$1" -c "$2"', *arguments]
    loaded = subprocess.run(command, capture_output=True, text=True)
    if loaded.returncode:
        fail(f"the libraries do not work together:\n{loaded.stderr}")


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]


def fail(message: str) -> None:
    sys.exit(f"install.py: error: {message}")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}.")
