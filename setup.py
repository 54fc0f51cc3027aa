"""Serves both pip and colcon."""

from setuptools import find_packages, setup

PACKAGE = "platoon_control"

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Keeps a vehicle platoon stable and safe while its V2V links are delayed or jammed",
    license="Apache-2.0",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"": ["py.typed", "scenarios/*"]},
    install_requires=[
        "clarabel",
        "cvxpy>=1.5",
        "jinja2>=3",
        "matplotlib>=3.6",
        "mcap>=1.1",
        "numba>=0.59",
        "numpy>=1.26",
        "pydantic>=2.6",
        "pyyaml>=6",
        "rosbags>=0.10",
        "scipy>=1.11",
        "scs",
        "tqdm",
    ],
    entry_points={"console_scripts": ["platoon = platoon_bringup.cli:main"]},
)
