"""What a design has to achieve."""

from typing import Annotated, Literal

from platoon_common.declaration import AnyCase, Settings, setting


class SynthesisSettings(Settings):
    """Targets for synthesized gains, and for the certificate of any gains."""

    method: Annotated[Literal["any-delay", "polytopic", "polytopic-stability"], AnyCase] = setting(
        "any-delay", "", "`any-delay`, or the paper's Theorem 2 or Theorem 1 for one band of delay."
    )
    solver: Annotated[Literal["clarabel", "scs"], AnyCase] = setting(
        "clarabel", "", "The semidefinite solver of the polytopic methods."
    )
    decay: float = setting(
        0.99, "", "Factor by which the Lyapunov function shrinks per sample, a.", gt=0, le=1
    )
    string_gain: float = setting(
        0.894, "", "Largest gain from one vehicle's output to the next, √σ.", gt=0, le=1
    )
    initial_error: float | None = setting(
        None,
        "s",
        "Timing error that the gains must absorb within the actuator limits. With null, gains "
        "synthesized for a run aim at 4% of the time gap.",
        gt=0,
    )
