"""The radio against ns-3 itself."""

import math
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest

from platoon_dos.radio.frames import delivery_chance, frame_duration
from platoon_dos.radio.medium import build_medium, gain_between
from platoon_dos.radio.settings import RadioSettings

pytestmark = pytest.mark.skipif(
    not (shutil.which("g++") and Path("/usr/include/ns3/nist-error-rate-model.h").exists()),
    reason="needs g++ and Debian's libns3-dev",
)


def test_delivery_air_time_and_path_loss_are_those_of_ns3(tmp_path):
    program, source = tmp_path / "figures", Path(__file__).with_name("ns3_figures.cc")
    libraries = [f"-lns3-{name}" for name in ("wifi", "propagation", "mobility", "core")]
    subprocess.run(["g++", "-std=c++20", source, "-o", program, *libraries], check=True)
    theirs = defaultdict(list)
    for kind, *numbers in map(str.split, subprocess.check_output(program, text=True).splitlines()):
        theirs[kind].append(tuple(map(float, numbers)))

    assert len(theirs["delivery"]) == 3 * 121
    for size, decibels, chance in theirs["delivery"]:
        assert delivery_chance(10 ** (decibels / 10), 8 * size) == pytest.approx(chance, abs=1e-9)
    ours = [frame_duration(size) for size in (30, 200, 1500)]
    # ns-3 3.37 rounds up to 4 µs, where a symbol of a 10 MHz channel takes 8.
    assert ours == pytest.approx([seconds for _, _, seconds in theirs["duration"]], abs=4.1e-6)
    for model in ("free_space", "two_ray"):
        medium = build_medium(RadioSettings(path_loss=model), None)
        ours = [10 * math.log10(gain_between(medium, 0.0, 0.0, d)) for d, _, _ in theirs[model]]
        assert len(ours) > 20
        assert ours == pytest.approx([gain for _, _, gain in theirs[model]], abs=1e-6)
