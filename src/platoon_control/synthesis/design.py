"""Gains with their certificate, as stored in a design file and sent on `/platoon/gains`."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from platoon_common.arrays import FloatArray
from platoon_common.declaration import REQUIRED, Settings, setting, validate
from platoon_common.errors import InputError, RunError, VerdictError
from platoon_control.settings import MAX_FOLLOWERS
from platoon_control.synthesis import state_space
from platoon_control.synthesis.parameters import MAX_DELAY, Parameters, Request
from platoon_control.synthesis.settings import SynthesisSettings

FORMAT = 2  # format 1 lacks `parameters.running` and `policy`, and claims nothing about them
MAX_GAIN = 1e12
_MAX_STATES = 32
_PRINTED_ONLY = (
    "curve",
    "plot",
    "policies",
)  # what `--json` adds, whose output also serves as a design file

_Gain = Annotated[float, Field(ge=-MAX_GAIN, le=MAX_GAIN)]
_Row = Annotated[tuple[float, ...], Field(max_length=_MAX_STATES)]


class Witness(Settings):
    """The numbers that make one matrix inequality hold."""

    bound: float = setting(REQUIRED, "", "The decay or gain that it proves.", gt=0, le=1e150)
    filter_length: float = setting(0.0, "m", "`any-delay`: c.", ge=0, le=1e6)
    multiplier: float = setting(1.0, "", "`any-delay`: λ.", gt=0)
    matrix: tuple[_Row, ...] = setting((), "", "P.", max_length=_MAX_STATES)

    @model_validator(mode="after")
    def _is_square(self) -> Any:
        if any(len(row) != len(self.matrix) for row in self.matrix):
            raise ValueError("'matrix' should be square")
        return self

    @property
    def storage(self) -> FloatArray:
        return np.array(self.matrix, dtype=float)

    def with_matrix(self, matrix: FloatArray) -> "Witness":
        return self.model_copy(update={"matrix": tuple(map(tuple, matrix.tolist()))})


class Proof(Settings):
    """A witness for each claim about varying delay; null where there is none."""

    decay: Witness | None = None
    string_gain: Witness | None = None
    disturbance_gain: Witness | None = None


class Counterexample(Settings):
    """A constant delay at which the loop misses a target."""

    delay: float = setting(REQUIRED, "m", "The delay.")
    spectral_radius: float | None = setting(None, "", "Growth of the slowest error per sample.")
    wavenumber: float | None = setting(None, "rad/m", "What is amplified most,")
    gain: float | None = setting(None, "", "and by how much.")


class Refusal(Settings):
    """One reason why gains are not certified."""

    claim: Literal[
        "stability", "decay", "string_gain", "period", "initial_error", "proof", "running", "links"
    ]
    reason: str
    counterexample: Counterexample | None = None


class Swing(Settings):
    """A swing of the leader's speed that the followers are not told of."""

    frequency: float = setting(REQUIRED, "Hz", "Swings per second.", gt=0, le=10)
    followers: int = setting(REQUIRED, "", "Vehicles behind the leader.", ge=1, le=MAX_FOLLOWERS)


class Policy(Settings):
    """What the chosen weights give in a steady, small swing at top speed."""

    swing: Swing
    speed_ratio: float = setting(REQUIRED, "", "Bounds the last swing over the leader's.")
    timing_error: float = setting(REQUIRED, "s", "The largest Γ, for each m/s of the swing.")
    leader_error: float = setting(REQUIRED, "s", "The largest Γ⁰, likewise.")


class Design(Settings):
    """Gains, the verdict on them and its grounds. What is not known is null."""

    format: Literal[1, 2] = setting(FORMAT, "", "Version of this file's format.")
    gains: tuple[_Gain, _Gain, _Gain] = setting(REQUIRED, "", "k₁, k₂, k₃.")
    certified: bool = setting(REQUIRED, "", "Whether every target is met.")
    max_delay: float = setting(REQUIRED, "m", "The longest delay judged.", ge=0, le=MAX_DELAY)
    max_latency: float = setting(REQUIRED, "s", "The same as a latency, at top speed.")
    delay_range: tuple[float, float] = setting(REQUIRED, "m", "Where the delay may vary.")
    decay: float | None = setting(None, "", "Proved.")
    string_gain: float | None = setting(None, "", "Proved; for `predictive`, the implemented one.")
    implemented_string_gain: float | None = setting(None, "", "Worst over constant delays.")
    disturbance_gain: float | None = setting(None, "", "Proved, from d̄ to y.")
    constant_delay_disturbance_gain: float | None = setting(None, "", "Exact, at `max_delay`.")
    constant_delay_margin: float | None = setting(None, "m", "Null: stable at any delay.")
    absorbable_error: float | None = setting(None, "s", "Largest error that does not saturate.")
    running_decay: float | None = setting(None, "", "Checked on the loop as it runs.")
    running_string_gain: float | None = setting(None, "", "Likewise; worst over constant delays.")
    policy: Policy | None = setting(None, "", "If set, a run takes both weights from `parameters`.")
    refusals: tuple[Refusal, ...] = ()
    proved: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    parameters: Parameters
    targets: SynthesisSettings
    proof: Proof = Field(default_factory=Proof)

    @property
    def request(self) -> Request:
        return Request(self.parameters, self.targets, self.max_delay)

    @property
    def swing(self) -> Swing | None:
        """What the policy was chosen for, if it was."""
        return None if self.policy is None else self.policy.swing

    @property
    def reasons(self) -> str:
        """Why the gains are not certified, in one line."""
        return " ".join(refusal.reason for refusal in self.refusals)

    @property
    def fails_only_as_it_runs(self) -> bool:
        """Whether the ideal loop passes, and only the vehicles or their links stand in the way."""
        claims = {refusal.claim for refusal in self.refusals}
        return bool(claims) and claims <= {"running", "links"}

    def closed_loop(self, delay: float = 0.0) -> Any:
        """Return one follower's ideal loop at a constant `delay` (m), as a `control.StateSpace`.

        Its independent variable is the road, so frequencies are in rad/m. Its inputs are
        `predecessor` (yᵢ₋₁), `disturbance_1` and `disturbance_2` (d̄), and its `output` is yᵢ.
        """
        return state_space.closed_loop(self.parameters, np.array(self.gains), delay)

    def document(self) -> dict[str, Any]:
        """Return the design as plain data, fit for JSON and YAML."""
        return self.model_dump(mode="json")

    @classmethod
    def from_document(cls, document: Any, source: str = "design") -> "Design":
        """Read plain data. This checks its form only; `verify.accept` checks its claims."""
        if isinstance(document, dict):
            version = document.get("format")
            if isinstance(version, int) and version > FORMAT:
                raise InputError(
                    f"{source}: format: {version} is newer than this release reads ({FORMAT}). "
                    "Upgrade platoon_control."
                )
            if document.get("gains", ()) is None:
                raise InputError(
                    f"{source}: holds no gains, as its synthesis found none. Synthesize again "
                    "with a shorter delay or milder targets."
                )
            document = {key: value for key, value in document.items() if key not in _PRINTED_ONLY}
        return validate(cls, document, source)


class InfeasibleError(VerdictError):
    """No gains meet the targets. `nearest` holds gains that miss one of them, if any were found."""

    def __init__(self, message: str, nearest: Design | None = None) -> None:
        super().__init__(message)
        self.nearest = nearest


def infeasible_document(request: Request, error: InfeasibleError) -> dict[str, Any]:
    """Return what takes a design's place when there is none: its keys, with no gains."""
    return {
        **dict.fromkeys(Design.model_fields),
        "format": FORMAT,
        "certified": False,
        "max_delay": request.max_delay,
        "max_latency": request.parameters.latency(request.max_delay),
        "refusals": [{"claim": "infeasible", "reason": str(error), "counterexample": None}],
        "parameters": request.parameters.model_dump(mode="json"),
        "targets": request.targets.model_dump(mode="json"),
        "nearest_gains": None if error.nearest is None else list(error.nearest.gains),
    }


class SolverError(RunError):
    """The solver gave no usable answer, so the question is still open."""
