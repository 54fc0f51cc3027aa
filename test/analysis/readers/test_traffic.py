"""Logs in which vehicles come, go, and pass each other."""

import gzip
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from platoon_analysis.results import write_results
from platoon_common.errors import InputError

TIME = np.arange(600) / 10
FOOT = 0.3048


def analysed(path, **options):
    return analyze(read_recording(path, ReadOptions(**options)))


def plane_log(folder, **places):
    rows = [
        f"{t},{name},{place[k].real:.3f},{place[k].imag:.3f}"
        for k, t in enumerate(TIME)
        for name, place in places.items()
    ]
    (folder / "log.csv").write_text("\n".join(["time,vehicle,x,y", *rows]))
    return analysed(folder / "log.csv", lengths=(4.0,)).summary


def pairs(summary):
    names = [vehicle["name"] for vehicle in summary["vehicles"]]
    return [(names[p["vehicle"]], names[p["ahead"]]) for p in summary["pairs"]]


@pytest.mark.parametrize("radius", [300, 1e7])
def test_overtaking_is_no_collision_and_changes_the_pair(tmp_path, radius):
    def road(along, left=0.0):
        return 1j * radius - 1j * (radius - left) * np.exp(1j * along / radius)

    left = np.interp(TIME, [17, 20, 40, 43], [0, 3.5, 3.5, 0])
    ahead = np.interp(TIME, [20, 40], [-20, 20])
    summary = plane_log(tmp_path, a=road(15 * TIME), b=road(15 * TIME + ahead, left))
    assert (summary["collisions"], summary["min_gap"]) == (0, pytest.approx(16, abs=0.2))
    assert sorted(pairs(summary)) == [("a", "b"), ("b", "a")]
    assert "to the side" in summary["conflicts"][0]["text"]


def test_a_car_that_turns_off_leaves_its_follower_to_the_next_one(tmp_path):
    turned = np.maximum(15 * TIME - 500, 0)
    middle = 15 * TIME - 20 - turned + turned * np.exp(0.6j)
    last = 15 * TIME - 40 + np.interp(TIME, [45, 59], [0, 37])
    summary = plane_log(tmp_path, a=15 * TIME + 0j, b=middle, c=last + 0j)
    assert pairs(summary) == [("b", "a"), ("c", "b"), ("c", "a")]
    assert (summary["collisions"], summary["vehicles"][2]["collision_with"]) == (1, 0)


def test_cars_from_different_places_are_a_pair_once_they_meet(tmp_path):
    before = np.minimum(15 * TIME - 400, 0)
    joining = 15 * TIME - 20 - before + before * np.exp(1.2j)
    summary = plane_log(tmp_path, b=joining, a=15 * TIME + 0j)
    assert pairs(summary) == [("b", "a")]
    assert summary["pairs"][0]["start_time"] == pytest.approx(26.3, abs=0.5)
    assert (summary["collisions"], summary["min_gap"]) == (0, pytest.approx(16, abs=1))


def test_driving_into_a_parked_car_is_a_collision(tmp_path):
    drift = 0.5j * np.sin(TIME / 20)
    summary = plane_log(tmp_path, parked=500 + drift, car=np.minimum(10 * TIME, 497) + 0j)
    assert summary["vehicles"][1]["collision_time"] == pytest.approx(49.6, abs=0.11)


def test_a_collision_in_the_gap_column_needs_no_fix(tmp_path):
    gap = np.interp(TIME, [20, 30, 40], [16, -1, 16])
    own = np.where(abs(TIME - 30) < 8, np.nan, 15 * TIME - 4 - gap)
    rows = np.column_stack([TIME, 15 * TIME, own, gap])
    np.savetxt(tmp_path / "log.csv", rows, "%.3f", ",", header="t,x1,x2,gap2", comments="")
    summary = analysed(tmp_path / "log.csv").summary
    assert (summary["collisions"], summary["min_gap"]) == (1, -1)


def test_an_own_gap_that_drifts_through_0_at_rest_is_a_conflict(tmp_path):
    speed = np.interp(TIME, [30, 40], [0, 10])
    gap = np.interp(TIME, [0, 25, 31, 40], [2, -0.5, -0.5, 15])
    rows = np.column_stack([TIME, np.interp(TIME + 1, TIME, speed), speed, gap])
    np.savetxt(tmp_path / "log.csv", rows, "%.3f", ",", header="t,v1,v2,gap", comments="")
    summary = analysed(tmp_path / "log.csv").summary
    assert summary["collisions"] is None
    assert "without either vehicle moving" in summary["conflicts"][0]["text"]


def freeway(rate):
    """Rows of frame, id, lane, front bumper, length and the id ahead, on 200 m of three lanes.

    Lane 2 has five cars and a truck, 30 m apart; the others have three, of which lane 3's pass.
    """
    fleet = [(10 * lane + k, lane, k) for lane, n in ((1, 3), (2, 6), (3, 3)) for k in range(n)]
    for frame in range(1, 25 * rate):
        fronts = {i: (15 + 5 * (lane == 3)) * frame / rate - 30 * k for i, lane, k in fleet}
        seen = {i: front for i, front in fronts.items() if 0 <= front <= 200}
        for i, front in seen.items():
            yield frame, i, i // 10, front, 12.0 if i == 22 else 4.0, i - 1 if i - 1 in seen else 0


def assert_lane_2(analysis):
    vehicles = analysis.summary["vehicles"]
    assert [v["name"] for v in vehicles] == [str(i) for i in range(20, 26)]
    assert [v["mean_gap"] for v in vehicles[1:]] == pytest.approx([26, 26, 18, 26, 26], abs=0.01)
    assert [v["mean_speed"] for v in vehicles] == pytest.approx([15] * 6, abs=0.01)
    assert analysis.summary["collisions"] == 0
    assert any("longest chain" in note for note in analysis.summary["notes"])


@pytest.mark.parametrize("separator", [",", "   "])
def test_ngsim(tmp_path, separator):
    header = (
        "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,v_Length,"
        "v_Width,v_Class,v_Vel,v_Acc,Lane_ID,Preceding,Following,Space_Headway,Time_Headway"
    )
    rows = [
        (
            *(i, frame, 133, start + 100 * frame, 12 * lane, front / FOOT, 6e6, 2e6, length / FOOT),
            *(6, 2, (15 + 5 * (lane == 3)) / FOOT, 0, lane, ahead, 0, 0, 0),
        )
        for start, frames in ((1113433135300, 250), (1113436769000, 40))  # ids come again
        for frame, i, lane, front, length, ahead in freeway(10)
        if frame < frames
    ]
    lines = [header] * (separator == ",") + [separator.join(map(str, row)) for row in sorted(rows)]
    (tmp_path / "trajectories.txt").write_text("\n".join(lines))
    assert_lane_2(analysed(tmp_path / "trajectories.txt"))
    assert len(analysed(tmp_path / "trajectories.txt", lane="3").summary["vehicles"]) == 3
    with pytest.raises(InputError, match="lanes are 1, 2, 3"):
        analysed(tmp_path / "trajectories.txt", lane="7")


@pytest.mark.parametrize("way", [1, -1])
def test_highd(tmp_path, way):
    lines = ["frame,id,x,y,width,height,xVelocity,yVelocity,dhw,precedingId,followingId,laneId"]
    for frame, i, lane, front, length, ahead in freeway(20):
        left = front - length if way > 0 else 400 - front
        speed = way * (15 + 5 * (lane == 3))
        lines.append(f"{frame},{i},{left},{4 * lane},{length},2,{speed},0,0,{ahead},0,{lane}")
    (tmp_path / "01_tracks.csv").write_text("\n".join(lines))
    (tmp_path / "01_recordingMeta.csv").write_text("id,frameRate,locationId\n1,20,2\n")
    assert_lane_2(analysed(tmp_path / "01_tracks.csv"))


@pytest.mark.parametrize(("lanes", "name"), [(1, "fcd.xml"), (2, "fcd.xml.gz"), (2, "fcd.csv")])
def test_a_sumo_flow_has_the_gaps_that_sumo_reports(tmp_path, lanes, name):
    tools = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"
    places = {"a": (0, 0), "b": (300, 0), "c": (550, 80)}
    nodes = "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{lanes}" speed="25"/>'
        for a, b in ("ab", "bc")
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    (tmp_path / "r.xml").write_text(
        '<routes><vType id="car" length="5" speedDev="0.2"/><flow id="f" type="car" from="ab" '
        'to="bc" begin="2" end="80" period="2" departLane="random" departSpeed="max"/></routes>'
    )
    simulate = "sumo -n net.xml -r r.xml --step-length 0.5 --fcd-output"
    for command in (
        "netconvert -n n.xml -e e.xml -o net.xml --xml-validation never",
        f"{simulate} {name} --xml-validation never",
        f"{simulate} truth.xml.gz --fcd-output.max-leader-distance 600 --xml-validation never",
    ):
        tool, *flags = command.split()
        subprocess.run([tools / tool, *flags], cwd=tmp_path, check=True, capture_output=True)
    steps = ElementTree.fromstring(gzip.decompress((tmp_path / "truth.xml.gz").read_bytes()))
    truth = {
        (float(s.get("time")), v.get("id")): float(v.get("leaderGap")) for s in steps for v in s
    }
    analysis = analysed(tmp_path / name, lengths=(5.0,))
    errors = [
        gap - truth[time, log.name]
        for log, motion in zip(analysis.recording.vehicles[1:], analysis.motions[1:], strict=True)
        for time, gap in zip(log.time, motion.gap, strict=True)
        if np.isfinite(gap)
    ]
    assert len(analysis.recording.vehicles) >= (39 if lanes == 1 else 8)
    assert len(errors) > 250
    assert np.percentile(np.abs(errors), 98) < 1
    assert (analysis.summary["collisions"], analysis.summary["conflicts"]) == (0, [])
    if name == "fcd.csv":
        write_results(analysis, tmp_path / "out")
        assert analysed(tmp_path / "out").summary["pairs"] == analysis.summary["pairs"]
