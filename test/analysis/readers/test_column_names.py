"""Whatever people call their columns, no vehicle is invented or lost, and no gap is ignored."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from platoon_bringup.cli import main
from platoon_common.errors import InputError

TIME = np.arange(201) / 10
SWING = np.sin(0.2 * np.pi * TIME)
LIFT = (1 - np.cos(0.2 * np.pi * TIME)) / (0.2 * np.pi)
VALUES = {
    "t": TIME,
    "V": 15 + SWING,  # capitals are the leader's
    "v": 15 + 2 * SWING,
    "S": 20 + 15 * TIME + LIFT,
    "s": 15 * TIME + 2 * LIFT,
    "g": 16 - LIFT,
    "h": 20 - LIFT,
    "d": -SWING,
    "k": (15 + 2 * SWING) * 3.6,
    "c": 12 - 0.65 * TIME,  # a gap that ends in a collision
    "n": np.where(abs(TIME - 10) < 1, -1, 16 - LIFT),  # a radar that loses its target
}
GAP, SPACING = 16 - LIFT.max(), 20 - LIFT.max()


@pytest.fixture
def summary_of(tmp_path):
    def summarise(header, content, **options):
        rows = np.column_stack([VALUES[key] for key in content])
        np.savetxt(tmp_path / "log.csv", rows, "%.5f", ",", header=header, comments="")
        return analyze(read_recording(tmp_path / "log.csv", ReadOptions(**options))).summary

    return summarise


@pytest.mark.parametrize(
    ("header", "content", "gap"),
    [
        ("t,v_ego,v_lead,v_rel,d_rel", "tvVdg", GAP),
        ("t,vEgo,vLead,dRel,vRel", "tvVgd", GAP),
        ("TIME,EGOSPEED,LEADSPEED,RANGE", "tvVg", GAP),
        ("time,Speed (km/h),Lead Vehicle Speed (m/s),Distance (m)", "tkVg", GAP),
        ("time,speed,lead_speed,lead_distance", "tvVg", GAP),
        ("time,follower_speed_kmh,leader_speed_mps,distance_to_leader", "tkVg", GAP),
        ("time,speed,follower_speed,follower_gap", "tVvg", GAP),
        ("time,host_velocity,preceding_velocity,range,range_rate", "tvVgd", GAP),
        ("time,rear_speed,front_speed,clearance,desired_gap", "tvVgc", GAP),
        ("time,speed2,speed1,gap1", "tvVg", GAP),
        ("time,speed1,speed2,gap_1_2,speed_12", "tVvgd", GAP),
        ("time,v0,v1,gap1,dv", "tVvgd", GAP),
        ("time,speed_A,speed_B,gap", "tVvg", GAP),
        ("time,speed_bmw,speed_audi,speed_mismatch", "tVvd", None),
        ("time,leader_speed,follower_speed,set_speed,wheel_speed", "tVvkv", None),
        ("time,tesla_x,tesla_speed,leader_x,leader_speed", "tsvSV", SPACING),
        ("time,x,v,x_leader,v_leader", "tsvSV", SPACING),
        ("time,x_f,v_f,x_l,v_l,delta_x,delta_v", "tsvSVhd", SPACING),
        (
            "Time_Index,ID_LV,Pos_LV,Speed_LV,Pos_FAV,Speed_FAV,Spatial_Gap,Spatial_Headway",
            "tdSVsvgh",
            GAP,
        ),
        ("time,leader_speed,follower_speed,space_headway", "tVvh", SPACING),
        ("time,pos1,v1,pos2,v2,gap2", "tSVsvn", GAP),
    ],
)
def test_a_pair_is_found_under_any_names(summary_of, header, content, gap):
    summary = summary_of(header, content)
    assert len(summary["vehicles"]) == 2
    assert summary["speed_ratio"] == pytest.approx(2, rel=1e-3)
    assert summary["min_gap"] == (gap and pytest.approx(gap, abs=1e-3))
    assert not summary["conflicts"]
    used = {row["source"] for row in summary["understood"]}
    assert sorted([*used, *summary["unused"]]) == sorted(header.split(","))


@pytest.mark.parametrize(
    "header", ["time,gps_speed,wheel_speed,distance", "time,speed,target_speed,odometer"]
)
def test_two_speeds_of_one_vehicle_are_one_vehicle(summary_of, header):
    (vehicle,) = summary_of(header, "tvVs")["vehicles"]
    assert (vehicle["distance"], vehicle["min_gap"]) == (pytest.approx(300), None)


@pytest.mark.parametrize("name", ["gap", "distance", "lead_distance", "Range [m]"])
def test_a_lone_vehicle_collides_by_its_own_gap(summary_of, name):
    summary = summary_of(f"time,speed,{name}", "tvc")
    assert (summary["collisions"], summary["min_gap"]) == (1, -1)


def test_a_gap_that_the_positions_belie_is_a_conflict_and_no_collision(summary_of):
    summary = summary_of("time,pos1,v1,pos2,v2,gap", "tSVsvc")
    (conflict,) = summary["conflicts"]
    assert (summary["collisions"], conflict["start_time"]) == (None, 18.5)


@pytest.mark.parametrize(("header", "content"), [("time,v1,v2,gap", "tVvn"), ("t,v,gap", "tvn")])
def test_a_radar_without_a_target_is_no_collision(summary_of, header, content):
    summary = summary_of(header, content)
    assert (summary["collisions"], summary["min_gap"]) == (None, pytest.approx(GAP))
    assert "without a target" in summary["conflicts"][0]["text"]


def test_a_gap_that_may_be_anybodys_is_refused_if_it_shows_a_collision(summary_of):
    assert "gap" in summary_of("time,v1,v2,v3,gap", "tVvvg")["unused"]
    with pytest.raises(InputError, match="--column"):
        summary_of("time,v1,v2,v3,gap", "tVvvc")
    assert summary_of("time,v1,v2,v3,gap", "tVvvc", columns=(("3.gap", "gap"),))["collisions"] == 1


def test_columns_can_be_named_on_the_command_line(summary_of, tmp_path, capsys):
    with pytest.raises(InputError, match="--column time=NAME"):
        summary_of("Zeit,hinten (km/h),vorn,Abstand,range", "tkVgc")
    roles = ["time=zeit", "follower.speed=hinten (km/h)", "leader.speed=3", "gap=Abstand"]
    flags = [word for role in roles for word in ("--column", role)]
    command = ["analyze", str(tmp_path / "log.csv"), "--no-report", "-o", str(tmp_path / "out")]
    assert main([*command, *flags]) == 0
    printed = capsys.readouterr().out
    for words in ("amplifies", "least 12.8 m", "speed in km/h from 'hinten (km/h)'", "'range'"):
        assert words in printed


@pytest.mark.parametrize(
    ("column", "message"), [(("pace", "v"), "the roles are"), (("speed", "w"), "no such column")]
)
def test_a_wrong_override_is_refused(summary_of, column, message):
    with pytest.raises(InputError, match=message):
        summary_of("t,v", "tv", columns=(column,))
