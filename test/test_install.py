"""The manual's recipe, over a stand-in for a binary ROS 2 on Ubuntu 24.04, or 22.04 on 3.10.

The stand-in is the interpreter behind this environment. Its user site holds Ubuntu's versions of
the libraries, and `PYTHONPATH` leads to rclpy and the messages, as ROS's setup file has it.
"""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import pytest

from support.manual import ROOT, code_blocks

pytestmark = pytest.mark.xdist_group("install")

IS_22_04 = sys.version_info < (3, 11)
# Ubuntu 24.04 has 3.6.3, of which PyPI has no wheel for Python 3.12.
MATPLOTLIB = "3.6.3" if sys.version_info < (3, 12) else "3.7.3"
UBUNTU = (
    ("numpy==1.21.5", "scipy==1.8.0", "matplotlib==3.5.1", "pydantic==1.8.2")
    if IS_22_04
    else ("numpy==1.26.4", "scipy==1.11.4", f"matplotlib=={MATPLOTLIB}", "pydantic==1.10.14")
)
FROM_APT = ("pyyaml", "colcon-ros", "colcon-bash", "setuptools==68.1.2")
SHORT = ("platoon.followers=1", "simulator.duration=3")
# Where the package is loaded from, and the files that it finds.
LOOK = """python3 -c '
import json, platoon_bringup
from platoon_bringup.scenario.config_folder import config_folder
platoon_bringup.load_scenario("robots")
found = [str(p.relative_to(config_folder())) for p in config_folder().rglob("*") if p.is_file()]
print(json.dumps([platoon_bringup.__file__, sorted(found)]))'"""


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return sorted(str(path.relative_to(folder)) for path in files)


class System:
    def __init__(self, home):
        self.home, self.clone = home, home / "platoon_control"
        left_out = shutil.ignore_patterns(
            ".*", "__pycache__", "*.egg-info", "build", "results", "test"
        )
        shutil.copytree(ROOT, self.clone, ignore=left_out)
        (home / "bin").mkdir()
        (home / "bin" / "python3").symlink_to(Path(sys._base_executable).resolve())
        own = (str(ROOT / "src"), "")
        paths = [p for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p not in own]
        self._variables = {
            "PATH": f"{home}/bin:{home}/apt/bin:/usr/bin:/bin",
            "PYTHONPATH": os.pathsep.join([*paths, str(self._link_ros_wheels())]),
            "PYTHONUSERBASE": str(home / "apt"),
            "PIP_COMPILE": "0",  # compiling only what is imported, once, is the quickest
            "PYTHONDONTWRITEBYTECODE": "",
            "PIP_BREAK_SYSTEM_PACKAGES": "1",  # for the stand-in's own user site
        }

    def _link_ros_wheels(self):
        folder = self.home / "ros"
        folder.mkdir()
        libraries = Path(sysconfig.get_path("purelib"))
        names = set()
        for wheel in metadata.distributions(path=[str(libraries)]):
            if wheel.name.startswith("ros-") and wheel.name != "ros-wheels-bootstrapper":
                names |= {file.parts[0] for file in wheel.files}
        for name in names - {".."}:
            (folder / name).symlink_to(libraries / name)
        return folder

    def run(self, script, check=True):
        """Run lines as a user types them, with `~/` in a folder of the test's."""
        command = ["bash", "-ec", script.replace("~/", f"{self.home}/")]
        environment = {**os.environ, **self._variables}
        done = subprocess.run(
            command, cwd=self.clone, env=environment, capture_output=True, text=True, timeout=900
        )
        assert not (check and done.returncode), done.stdout[-2000:] + done.stderr[-4000:]
        return done

    def assert_finds_its_files(self, setup, below):
        module, files = json.loads(self.run(f"{setup}\ncd ~/\n{LOOK}").stdout.splitlines()[-1])
        assert Path(module).is_relative_to(self.home / below)
        assert files == files_in(ROOT / "config")


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    if sys.version_info >= (3, 13):
        pytest.skip("Ubuntu 24.04's NumPy has no wheel for this Python")
    system = System(tmp_path_factory.mktemp("home"))
    pip = f"{sys.executable} -m pip --python ~/bin/python3 install --retries 1 --user -I"
    made = system.run(f"{pip} {' '.join(UBUNTU + FROM_APT)}", check=False)
    if "NewConnectionError" in made.stderr and made.returncode:
        pytest.skip("pip reaches no package index")
    assert made.returncode == 0, made.stderr[-4000:]
    return system


@pytest.fixture(scope="module")
def source(system):
    """Install. Return the recipe's line for each new terminal."""
    rosdep, install, source, launch = code_blocks("install.md", "sh")[0].splitlines()
    assert rosdep.startswith("rosdep install") and launch.startswith("ros2 launch")
    system.run(install)
    return source


def test_the_systems_python_runs_the_graph_and_writes_a_report(system, source, ros):
    if importlib.util.find_spec("launch_ros"):
        ros2 = "python3 -c 'import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())'"
        arguments = f"set:='{';'.join(SHORT)}' output:=~/out"
        run = f"{ros2} launch platoon_control platoon.launch.py {arguments}"
    else:  # this starts the same processes as launch does, under the same Python
        run = f"python3 -m platoon_bringup run --set {' --set '.join(SHORT)} -o ~/out"
    system.run(f"{source}\n{run}")
    assert json.loads((system.home / "out/summary.json").read_text())["completed"]
    assert (system.home / "out/report.html").stat().st_size > 10_000


def test_numpy_stays_at_version_1(system, source):
    script = (
        "import numpy, scipy, matplotlib as m; print(*(x.__version__ for x in (numpy, scipy, m)))"
    )
    versions = system.run(f"{source}\npython3 -c '{script}'").stdout.split()
    assert versions[0] == "1.26.4"
    assert IS_22_04 or versions[2] == MATPLOTLIB


def test_the_commands_and_the_solver_work(system, source):
    flags = "--method polytopic-stability --max-delay 0.5 --json"
    assert json.loads(system.run(f"{source}\nplatoon synthesize {flags}").stdout)["certified"]


def test_pip_installs_every_file_where_ros_looks(system, source):
    system.assert_finds_its_files(source, "platoon")
    prefix = system.home / "platoon"
    assert (prefix / "share/ament_index/resource_index/packages/platoon_control").is_file()
    assert files_in(prefix / "lib/platoon_control") == files_in(system.clone / "scripts")
    assert files_in(prefix / "share/platoon_control/launch") == files_in(system.clone / "launch")
    installed = next(prefix.glob("lib/python*/site-packages"))
    assert [
        name for name in files_in(system.clone / "src") if not (installed / name).exists()
    ] == []


@pytest.mark.parametrize("flag", ["", "--symlink-install"])
def test_colcon_builds_on_top(system, source, flag):
    workspace = f"workspace{flag}"
    shutil.copytree(system.clone, system.home / workspace / "src" / "platoon_control")
    system.run(f"{source}\ncd ~/{workspace}\ncolcon build {flag} --paths src/*")
    system.assert_finds_its_files(f"{source}\nsource ~/{workspace}/install/setup.bash", workspace)


def test_an_editable_install_finds_the_checkouts_files():
    from platoon_bringup.scenario.config_folder import config_folder

    assert config_folder() == ROOT / "config"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("python3 tools/install.py docs", "holds something else"),
        ("python3 tools/install.py ~/new --extras ros", "would hide your own ROS 2"),
        ("PYTHONPATH= python3 tools/install.py ~/new", "cannot load ROS 2"),
    ],
)
def test_the_installer_refuses_before_it_writes(system, line, message):
    assert message in system.run(line, check=False).stderr
    assert not (system.home / "new").exists()


def test_package_xml_accounts_for_every_library():
    required = re.search(r"install_requires=\[(.*?)\]", (ROOT / "setup.py").read_text(), re.DOTALL)
    manifest = (ROOT / "package.xml").read_text()
    for name in re.findall(r'"([\w-]+)', required[1]):
        assert re.search(rf"\b{name.replace('pyyaml', 'yaml')}\b", manifest), name
