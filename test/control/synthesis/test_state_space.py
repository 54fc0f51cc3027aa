"""A design's closed loop, analysed by python-control, agrees with its certificate."""

import sys

import numpy as np
import pytest

from platoon_common.errors import InputError, RunError
from platoon_control.synthesis.methods import certify
from support.designs import P7, paper_request

WAVES = 1j * np.geomspace(1e-4, 2, 3000)


@pytest.mark.parametrize(("law", "delay"), [("sampled", 8.0), ("predictive", 0.0)])
def test_its_gains_are_the_certificates(law, delay):
    pytest.importorskip("control")
    design = certify(paper_request(delay, f"controller.law={law}"), P7)
    loop = design.closed_loop(delay)
    string_gain = np.abs(loop["output", "predecessor"](WAVES)).max()
    disturbance = loop["output", ["disturbance_1", "disturbance_2"]](WAVES)[0]
    assert string_gain == pytest.approx(design.implemented_string_gain, rel=1e-3)
    assert np.linalg.norm(disturbance, axis=0).max() == pytest.approx(
        design.constant_delay_disturbance_gain, rel=1e-3
    )


def test_its_poles_cross_at_the_delay_margin():
    pytest.importorskip("control")
    design = certify(paper_request(4), P7)
    assert design.closed_loop(20.7).poles().real.max() < 0
    assert design.closed_loop(21.0).poles().real.max() > 0
    with pytest.raises(InputError, match="delay"):
        design.closed_loop(-1)


def test_without_the_library_the_error_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(RunError, match="pip install control"):
        certify(paper_request(4), P7).closed_loop()
