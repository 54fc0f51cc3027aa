"""`platoon sweep` gives one table, whatever happens to its workers."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from platoon_bringup.campaigns.axes import parse_axes, points_of
from platoon_bringup.cli import main
from support.processes import child_ids, is_alive, wait_for
from support.runs import platoon, summary_of

SWEEP = ["sweep", "paper", "--grid", "attacks.0.max=0:30:4", "--grid", "seed=1:50"]
SHORT = ("--set", "simulator.duration=5")


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def start(folder, *flags, stderr=subprocess.DEVNULL):
    """Start the sweep, and return once it is well under way."""
    command = [sys.executable, "-m", "platoon_bringup", *SWEEP, "-o", folder, *flags]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=stderr)
    journal = folder / "runs.jsonl"
    wait_for(lambda: journal.exists() and journal.stat().st_size > 0)
    return process


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert main([*SWEEP, "-o", str(folder)]) == 0
    return table(folder)


def test_a_row_is_that_run_on_its_own(undisturbed):
    row = undisturbed[57]
    alone = summary_of("paper", f"seed={row['seed']}", f"attacks.0.max={row['attacks.0.max']}")
    assert (row["seed"], float(row["attacks.0.max"])) == ("8", 10)
    assert float(row["max_timing_error"]) == alone["max_timing_error"]


def test_a_killed_sweep_resumes(undisturbed, tmp_path, capsys):
    process = start(tmp_path, "-j", "1")
    workers = child_ids(process.pid)
    process.kill()
    process.wait()
    wait_for(lambda: not any(map(is_alive, workers)), 10)
    with (tmp_path / "runs.jsonl").open("a") as journal:
        journal.write('{"run": 199, "comp')
    _, summary, _ = platoon(capsys, *SWEEP, "-o", tmp_path)
    assert 0 < summary["resumed"] < 200
    assert table(tmp_path) == undisturbed


def test_ctrl_c_ends_it_with_its_workers_and_says_how_to_resume(tmp_path):
    process = start(tmp_path, "-j", "1", stderr=subprocess.PIPE)
    workers = child_ids(process.pid)
    process.send_signal(signal.SIGINT)
    assert f"To resume, repeat the command with -o {tmp_path}" in process.communicate()[1].decode()
    assert process.returncode == 1
    wait_for(lambda: not any(map(is_alive, workers)), 10)


def test_a_local_worker_may_die(undisturbed, tmp_path):
    process = start(tmp_path, "-j", "1")
    os.kill(child_ids(process.pid)[0], signal.SIGKILL)
    assert process.wait(120) == 0
    assert table(tmp_path) == undisturbed


def test_a_dask_worker_may_die(undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    on_loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids = client.run(os.getpid)
        process = start(tmp_path, "--scheduler", cluster.scheduler_address)
        busy = max(client.processing().items(), key=lambda pair: len(pair[1]))
        assert busy[1]
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert process.wait(120) == 0
    assert table(tmp_path) == undisturbed


def test_bad_runs_lose_no_others(tmp_path, capsys):
    (tmp_path / "crash.py").write_text("import os\nclass Law:\n def command(self, _): os._exit(1)")
    grids = ("--grid", f"controller.law=acc,{tmp_path}/crash.py:Law", "--grid", "vehicle.lag=-1,1")
    _, summary, _ = platoon(capsys, "sweep", *SHORT, *grids, "-o", tmp_path / "out")
    errors = [row["error"] for row in table(tmp_path / "out")]
    assert summary["failed"] == 3
    assert "vehicle.lag" in errors[0]
    assert errors[1::2] == ["", "its worker process died"]


def test_another_sweep_is_not_resumed(tmp_path, capsys):
    platoon(capsys, "sweep", *SHORT, "--grid", "seed=1,2", "-o", tmp_path)
    before = table(tmp_path)
    code, answer, _ = platoon(capsys, "sweep", *SHORT, "--grid", "seed=1,3", "-o", tmp_path)
    assert code == 2
    assert "differs in its axes" in answer["error"]
    assert table(tmp_path) == before


def test_a_sweep_with_another_scenario_names_the_key(tmp_path, capsys):
    platoon(capsys, "sweep", *SHORT, "--grid", "seed=1,2", "-o", tmp_path)
    _, answer, _ = platoon(capsys, "sweep", "--grid", "seed=1,2", "-o", tmp_path)
    assert "scenario (simulator.duration was 5.0)" in answer["error"]


def test_a_sweep_from_before_a_key_existed_resumes_and_says_so(tmp_path, capsys):
    command = ("sweep", *SHORT, "--grid", "seed=1,2", "-o", tmp_path)
    assert platoon(capsys, *command)[1]["notes"] == []
    plan = json.loads((tmp_path / "sweep.json").read_text())
    del plan["scenario"]["robot"]["watchdog"]
    (tmp_path / "sweep.json").write_text(json.dumps(plan))
    _, summary, _ = platoon(capsys, *command)
    assert summary["resumed"] == 2
    assert "Another release" in summary["notes"][0]


def test_users_text_stays_text(tmp_path, capsys):
    grid = "description='=1+1','<script>$x^$</script>'"
    assert platoon(capsys, "sweep", *SHORT, "--grid", grid, "-o", tmp_path)[0] == 0
    assert table(tmp_path)[0]["description"] == "'=1+1"
    assert "<script>$" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_grids_and_samples_cover_their_ranges():
    randoms = ["b=1:100:log", "c=1:3:int", "d=x,y"]
    grid, logs, whole, names = zip(
        *points_of(parse_axes(["a=0:1:3"], randoms, 400, 1)), strict=True
    )
    assert grid[::400] == (0, 0.5, 1)
    assert logs[:400] == logs[400:800]
    assert sorted(logs)[600] == pytest.approx(10, rel=0.3)
    assert (set(whole), set(names)) == ({1, 2, 3}, {"x", "y"})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "name a key to vary"),
        (["--grid", "platoon.timegap=1,2"], "did you mean 'time_gap'"),
        (["--grid", "seed=0.5:2.5"], "FROM:TO:COUNT"),
        (["--grid", "seed=1:2000", "--grid", "platoon.followers=1:2000"], "the limit is"),
        (["--grid", "seed=1,2", "--random", "seed=1:9:int"], "varied twice"),
    ],
)
def test_a_bad_sweep_is_refused_at_once(tmp_path, capsys, flags, message):
    code, answer, _ = platoon(capsys, "sweep", *flags, "-o", tmp_path / "out")
    assert code == 2
    assert message in answer["error"]
    assert not (tmp_path / "out").exists()
