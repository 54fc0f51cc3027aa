"""The shape and the masses of one vehicle. x is forward from `base_link`, and z is up."""

from dataclasses import dataclass

from platoon_control.road.reference import GRAVITY
from platoon_control.settings import VehicleSettings
from platoon_sim.settings import BodySettings

MAX_STEERING = 0.6  # rad
WHEEL_SHARE = 0.02  # of the mass, for each wheel
_DENSITY = {"differential": 400.0, "ackermann": 180.0}  # kg/m³ of the body's box
_MOTOR_MARGIN = 1.5  # covers the wheels' own inertia, and holding a speed on a grade


@dataclass(frozen=True)
class Wheel:
    name: str
    x: float
    y: float
    steered: bool = False


@dataclass(frozen=True)
class Chassis:
    length: float
    width: float
    height: float
    front: float  # x of the front bumper
    mass: float  # without the wheels
    mass_centre: float
    wheel_radius: float
    wheels: tuple[Wheel, ...]
    casters: tuple[tuple[float, float], ...]  # x, and height above the ground at rest
    max_acceleration: float
    max_braking: float

    @property
    def centre(self) -> float:
        return self.front - self.length / 2

    @property
    def box_height(self) -> float:
        """The height of the body's centre, and of the lidar."""
        return self.wheel_radius / 2 + self.height / 2

    @property
    def track(self) -> float:
        return self.wheels[0].y - self.wheels[1].y

    @property
    def wheel_base(self) -> float:
        return self.wheels[-1].x - self.wheels[0].x

    @property
    def inertia(self) -> tuple[float, float, float]:
        length, width, height = self.length**2, self.width**2, self.height**2
        twelfth = self.mass / 12
        return twelfth * (width + height), twelfth * (length + height), twelfth * (length + width)

    @property
    def wheel_mass(self) -> float:
        return WHEEL_SHARE * self.mass

    @property
    def wheel_inertia(self) -> float:
        return self.wheel_mass * self.wheel_radius**2 / 2

    @property
    def steering_torque(self) -> float:
        """Ample: the whole weight, on a lever of one wheel radius."""
        return self.mass * GRAVITY * self.wheel_radius

    def torque(self, acceleration: float) -> float:
        """Return the limit of a motor that is to give the vehicle this acceleration."""
        return _MOTOR_MARGIN * self.mass * acceleration * self.wheel_radius / len(self.wheels)


def build_chassis(
    vehicle: VehicleSettings,
    body: BodySettings,
    front: float,
    scale: float,
    wheelbase: float | None,
) -> Chassis:
    """`scale`, the fleet's shortest length, sets all heights, so that each lidar sees the rest."""
    length, centre = vehicle.length, front - vehicle.length / 2
    if body.drive == "differential":
        width, radius = body.width or 0.7 * scale, 0.14 * scale
        wheels: tuple[Wheel, ...] = (
            Wheel("left", centre, width / 2),
            Wheel("right", centre, -width / 2),
        )
        # It rests on the rear caster; the front one only catches it under hard braking.
        casters: tuple[tuple[float, float], ...] = (
            (centre - 0.42 * length, 0.0),
            (centre + 0.42 * length, 0.002 * length),
        )
        mass_centre = centre - 0.06 * length
    else:
        width, radius = body.width or 0.45 * scale, 0.08 * scale
        wheels = tuple(
            Wheel(
                f"{axle}_{side}",
                centre + x * (wheelbase or 0.6 * length),
                y * width,
                steered=axle == "front",
            )
            for axle, x in (("rear", -0.5), ("front", 0.5))
            for side, y in (("left", 0.45), ("right", -0.45))
        )
        casters, mass_centre = (), centre
    height = 0.3 * scale
    mass = body.mass or _DENSITY[body.drive] * length * width * height
    return Chassis(
        length=length,
        width=width,
        height=height,
        front=front,
        mass=mass / (1 + WHEEL_SHARE * len(wheels)),
        mass_centre=mass_centre,
        wheel_radius=radius,
        wheels=wheels,
        casters=casters,
        max_acceleration=vehicle.max_acceleration,
        max_braking=vehicle.max_braking,
    )
