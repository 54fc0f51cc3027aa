import base64
import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.recording import Intervention, Recording, VehicleLog
from platoon_analysis.report.plots import MAX_POINTS, plots
from platoon_analysis.results import write_results
from support.recordings import link, oscillating_log, wavy_run

HOSTILE = (
    '</script><img src=x onerror="document.title=1">',
    '=HYPERLINK("x")',
    "_a;@SUM(1) $\\frac$ 车\x1b[31m",
)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    jam = link(lambda sent: np.where((sent > 10) & (sent < 25), np.nan, 0.02))
    design = {"certified": True, "max_delay": 4.0}
    run = wavy_run([0.1, 0.11, 0.12], links=[jam], design=design, step=0.1)
    acts = (Intervention(1.0, 2.0, HOSTILE[1]),)
    vehicles = tuple(
        replace(log, name=name, command=np.sin(log.time), interventions=acts)
        for log, name in zip(run.vehicles, HOSTILE, strict=True)
    )
    analysis = analyze(replace(run, name=HOSTILE[0], vehicles=vehicles, notes=HOSTILE))
    folder = tmp_path_factory.mktemp("results")
    write_results(analysis, folder)
    return analysis, folder


def test_the_verdict_comes_first_and_the_papers_figures_follow(results):
    _, folder = results
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "exceeded the certificate" in re.search(r"<h1>(.*)</h1>", text)[1]
    assert text.index("<h1>") < text.index("<canvas") < text.index("<figure") < text.index("<table")
    figures = {
        "time_space",
        "speed",
        "pace_error",
        "timing_error",
        "output",
        "delay",
        "gap",
        "command",
    }
    for name in figures:
        svg = ElementTree.parse(folder / "figures" / f"{name}.svg")
        assert "under attack" in "".join(svg.getroot().itertext())


def test_the_page_needs_no_other_file(results):
    page = Page((results[1] / "report.html").read_text(encoding="utf-8"))
    addresses = [own[key] for _, own in page.tags for key in ("src", "href") if key in own]
    assert len(addresses) > 10
    assert all(address.startswith("data:") for address in addresses)


def test_names_stay_text(results):
    analysis, folder = results
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert not any("onerror" in attributes for _, attributes in page.tags)
    assert [tag for tag, _ in page.tags].count("script") == 2
    assert HOSTILE[0] in page.text
    assert "\x1b" not in analysis.verdict_text()

    exports = [own["href"] for _, own in page.tags if "download" in own]
    texts = [base64.b64decode(address.partition(",")[2]).decode() for address in exports]
    assert texts[0] == (folder / "vehicles.csv").read_text(encoding="utf-8")
    for separator in ",;":
        rows = csv.reader(io.StringIO("".join(texts)), delimiter=separator)
        assert not [cell for row in rows for cell in row if re.match(r"[=@]", cell)]


def test_the_trajectory_is_at_full_precision(results):
    analysis, folder = results
    with (folder / "trajectory.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:6] == ["time", "vehicle", "position", "speed", "acceleration", "command"]
    positions = [float(row["position"]) for row in rows if row["vehicle"] == "2"]
    assert positions == analysis.recording.vehicles[2].position.tolist()
    assert rows[0]["gap"] == ""


PROBE = """
const ink = () => road.toDataURL();
const before = ink();
slider.value = 20;
slider.dispatchEvent(new Event("input"));
road.dispatchEvent(new PointerEvent("pointermove", {clientX: 5000}));
const images = [...document.images].map((image) => image.naturalWidth > 0);
const [moved, readout] = [ink() !== before, element("readout").textContent];
document.body.textContent = JSON.stringify({moved, readout, images, title: document.title});
"""


def in_browser(page):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("neither chromium nor google-chrome is installed")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [f"--user-data-dir={page.parent / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND"]
    done = subprocess.run([browser, *flags, page.as_uri()], capture_output=True, timeout=120)
    assert b"CONSOLE" not in done.stderr
    return done.stdout.decode()


def test_the_scrubber_works_in_a_real_browser(results, tmp_path):
    text = (results[1] / "report.html").read_text(encoding="utf-8")
    (tmp_path / "as_written.html").write_text(text, encoding="utf-8")
    assert "t = 0.0 s" in in_browser(tmp_path / "as_written.html")

    # The page's policy would refuse the probe, as it should.
    text = re.sub(r'<meta http-equiv="Content-Security-Policy".*', "", text)
    probed = text + f"<script>onload = () => {{{PROBE}}}</script>"
    (tmp_path / "probed.html").write_text(probed, encoding="utf-8")
    found = json.loads(Page(in_browser(tmp_path / "probed.html").partition("<body>")[2]).text)
    assert found["moved"]
    assert found["readout"].startswith(f"t = 20.0 s; {HOSTILE[0]}: ")
    assert all(found["images"])
    assert found["title"].startswith(HOSTILE[0])


def test_a_long_platoon_gets_few_curves_and_a_map(tmp_path):
    analysis = analyze(oscillating_log(np.linspace(1, 2, 400), duration=10.0))
    write_results(analysis, tmp_path)
    assert all(len(plot.curves) <= 10 for plot in plots(analysis))
    assert (tmp_path / "figures" / "speed_map.svg").is_file()
    assert (tmp_path / "report.html").stat().st_size < 2e6
    assert len((tmp_path / "vehicles.csv").read_text().splitlines()) == 401


def test_thinning_a_curve_keeps_its_peak():
    time = np.arange(100_000) / 10
    speed = np.where(np.arange(100_000) == 54_321, 30.0, 10.0)
    analysis = analyze(Recording("long", (VehicleLog("one", time, 10 * time, speed),)))
    (curve,) = next(plot for plot in plots(analysis) if plot.name == "speed").curves
    assert len(curve.y) < 2 * MAX_POINTS
    assert (curve.y.max(), curve.x[curve.y.argmax()]) == (30.0, 5432.1)


def test_a_flickering_delay_is_drawn_by_its_peaks_and_a_jam_keeps_its_shape():
    def latency(sent):
        flicker = np.random.default_rng(1).uniform(1.0, 1.3, len(sent))
        return np.where((sent > 20) & (sent < 30), np.nan, flicker)

    analysis = analyze(wavy_run([0.0, 0.0], links=[link(latency)], step=0.1))
    road, delay = next(plot for plot in plots(analysis) if plot.name == "delay").worst
    assert delay.max() == pytest.approx(analysis.summary["max_delay"])
    assert np.interp(500, road, delay) == pytest.approx(100, abs=3)  # last told of 400 m
    flickering = delay[(road > 50) & (road < 350)]
    assert flickering.min() > 3 and np.abs(np.diff(flickering)).sum() < 30


@pytest.mark.parametrize("samples", [1, 50])
def test_a_single_sample_or_a_diverged_run_still_gets_a_report(tmp_path, samples):
    run = wavy_run([0.0, 0.0])
    time = np.arange(float(samples))
    blown = (-1.0) ** time * 10 ** (6.2 * time)
    vehicles = (
        VehicleLog("a", time, 20 * time, 0 * time + 20),
        VehicleLog("b", time, blown, blown),
    )
    write_results(analyze(replace(run, vehicles=vehicles)), tmp_path)
    assert "COLLISION" in (tmp_path / "report.html").read_text(encoding="utf-8")
