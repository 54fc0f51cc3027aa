"""Serves both pip and colcon."""

from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "platoon_control"
HAS_ROS_WHEELS = "sys_platform == 'linux' and platform_machine == 'x86_64'"
CONFIG_FOLDERS = ["config", *(str(path) for path in Path("config").rglob("*") if path.is_dir())]


def files_in(folder):
    return sorted(str(path) for path in Path(folder).glob("*") if path.is_file())


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Keeps a vehicle platoon stable and safe while its V2V links are delayed or jammed",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"": ["py.typed", "templates/*"]},
    install_requires=[
        "clarabel>=0.10",
        "cvxpy>=1.5",
        "defusedxml>=0.7",
        "jinja2>=3",
        "matplotlib>=3.6",
        "mcap>=1.6",
        "numba>=0.59",
        "numpy>=1.26",
        "openpyxl>=3.0.9",
        "pydantic>=2.7",
        "pyyaml>=6",
        "rosbags>=0.10",
        "scipy>=1.11",
        "scs",
        "tqdm",
        "zstandard>=0.19",
    ],
    extras_require={
        # Only for a computer without ROS: never install these on top of it.
        "ros": [
            f"ros-rclpy[fastrtps]==7.1.6; {HAS_ROS_WHEELS}",
            f"ros-common-interfaces==5.3.6; {HAS_ROS_WHEELS}",
        ],
        "mujoco": ["mujoco>=3.5"],
        "control": ["control>=0.10"],
        "dask": ["distributed"],
        "test": ["pytest"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", files_in("launch")),
        *((f"share/{PACKAGE}/{folder}", files_in(folder)) for folder in CONFIG_FOLDERS),
        # `ros2 run` and launch look for executables here, after pip as after colcon.
        (f"lib/{PACKAGE}", files_in("scripts")),
    ],
    entry_points={"console_scripts": ["platoon = platoon_bringup.cli:main"]},
)
