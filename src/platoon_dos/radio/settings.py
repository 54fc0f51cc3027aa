"""Settings of the radio."""

from typing import Annotated, Literal

from platoon_common.declaration import AnyCase, Settings, setting


class RadioSettings(Settings):
    """How beacons travel. The keys from `power` on are those of `802.11p`."""

    model: Annotated[Literal["ideal", "802.11p"], AnyCase] = setting(
        "ideal", "", "`ideal` delivers all that no attack stops; `802.11p` decides by the SINR."
    )
    links: Annotated[Literal["all", "predecessor"], AnyCase] = setting(
        "all", "", "`predecessor` leaves out the direct links from the leader."
    )
    forwarding: bool = setting(
        False, "", "Whether each beacon also carries its sender's newest news of the leader."
    )
    detection: bool = setting(
        True, "", "Whether followers check beacons, and stop using a sender that lies."
    )
    power: float = setting(20.0, "dBm", "What each vehicle radiates.", ge=-100, le=60)
    frequency: float = setting(5.89, "GHz", "Of the carrier.", ge=0.1, le=100)
    noise_floor: float = setting(-95.0, "dBm", "Of each receiver.", ge=-150, le=0)
    frame_size: int = setting(200, "bytes", "Of each beacon, headers included.", ge=1, le=4095)
    path_loss: Annotated[Literal["free_space", "two_ray"], AnyCase] = setting(
        "free_space", "", "`free_space`, or `two_ray`, which adds the ground's reflection."
    )
    antenna_height: float = setting(1.5, "m", "`two_ray`: of every antenna.", ge=0.01, le=100)
    fading: float | None = setting(
        None, "", "Nakagami's m, of which 1 is Rayleigh fading; null has none.", ge=0.5, le=1000
    )
