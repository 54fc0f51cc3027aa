"""Settings of the simulated world."""

from typing import Annotated, Literal

from pydantic import Field

from platoon_common.declaration import AnyCase, Index, Settings, setting

PHYSICS_PLANTS = ("mujoco", "gazebo")


class InitialSettings(Settings):
    """How far from the exact start each vehicle begins: half-widths of uniform draws."""

    timing_error: float = setting(
        0.0, "s", "Off its schedule; never closer to the car ahead than is safe.", ge=0, le=60
    )
    speed_error: float = setting(0.0, "m/s", "Off the reference speed.", ge=0, le=50)


class DisturbanceSettings(Settings):
    """On vehicle i: amplitude·sin(wavenumber·s + i·phase_step), and nothing for s < 0."""

    amplitude: float = setting(0.0, "m/s²", "Peak acceleration.", ge=0, le=50)
    wavenumber: float = setting(0.01, "rad/m", "Along the road.", ge=0, le=1000)
    phase_step: float = setting(0.0, "rad", "From one vehicle to the next.")
    vehicles: Annotated[Literal["all"], AnyCase] | tuple[Index, ...] = setting(
        "all", "", "`all`, or a list of indices."
    )


class BodySettings(Settings):
    """The vehicles that MuJoCo and Gazebo are given. Their size follows `vehicle.length`."""

    drive: Annotated[Literal["differential", "ackermann"], AnyCase] = setting(
        "differential", "", "Two driven wheels and casters, or four wheels with steering."
    )
    width: float | None = setting(
        None, "m", "Of each vehicle; null follows from the shortest length.", ge=0.01, le=10
    )
    mass: float | None = setting(
        None, "kg", "Of each vehicle; null follows from its size.", ge=0.01, le=1e5
    )
    friction: float = setting(1.2, "", "Between tyres and ground.", ge=0.01, le=5)
    scan_angle: float = setting(
        1.2, "rad", "The lidar looks this far to each side of the front.", ge=0.01, le=3.1416
    )
    scan_rays: int = setting(121, "", "Rays in one scan.", ge=3, le=2000)
    min_range: float | None = setting(
        None, "m", "The lidar measures nothing nearer; null is 2% of the length.", ge=0.001, le=10
    )


class SimulatorSettings(Settings):
    """What closes the loop."""

    plant: Annotated[Literal["kinematic", "mujoco", "gazebo", "external"], AnyCase] = setting(
        "kinematic", "", "Our model, MuJoCo, Gazebo, or odometry from elsewhere."
    )
    pacing: Annotated[Literal["lockstep", "realtime"], AnyCase] = setting(
        "lockstep", "", "On the graph: as fast as every node answers, or by the wall clock."
    )
    duration: float | None = setting(
        None, "s", "End the run here; null ends it when the road is driven.", gt=0, le=200_000
    )
    gui: bool = setting(False, "", "Whether Gazebo shows its window.")
    body: BodySettings = Field(default_factory=BodySettings)
