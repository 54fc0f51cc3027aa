"""Our baselines against Plexe's own, in SUMO."""

import pytest

plexe = pytest.importorskip("_plexe", reason="libsumo is not installed")


@pytest.mark.parametrize("manoeuvre", ["sinusoid", "braking"])
@pytest.mark.parametrize("law", ["acc", "ploeg", "path"])
def test_gaps_match_within_two_percent(law, manoeuvre):
    # SUMO's Euler step alone moves PATH's 5 m gap by about 2% at Plexe's usual 0.01 s.
    step = 0.002 if (law, manoeuvre) == ("path", "braking") else 0.01
    assert plexe.gap_difference(law, manoeuvre, step, duration=30) < 0.02 * plexe.GAPS[law]
