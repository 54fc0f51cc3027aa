"""Films a lap of `robots` with a camera inside Gazebo, and writes docs/gazebo.gif."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image, ImageDraw

from platoon_analysis.analysis import analyze
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from platoon_sim.world.gazebo_install import find_gazebo, private_transport, tethered
from platoon_sim.world.gazebo_plant import GazeboPlant

OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "gazebo.gif"
FRAME_PERIOD = 0.4  # s of the run
SPEED_UP = 5
SIZE = (720, 290)  # rendered at twice that, for smooth edges

CAMERA = """<model name="camera"><static>true</static><pose>1 -2.9 2.5 0 0.585 1.5708</pose>
<link name="camera"><sensor name="camera" type="camera"><topic>/camera</topic>
<update_rate>{rate}</update_rate><camera><horizontal_fov>1.02</horizontal_fov>
<image><width>{width}</width><height>{height}</height></image>
<save enabled="true"><path>{folder}</path></save></camera></sensor></link></model>"""
PATCH = """<visual name="jam_{number}"><pose>{x} {y} 0 0 0 {yaw}</pose>
<geometry><box><size>0.06 0.4 0.0006</size></box></geometry><cast_shadows>false</cast_shadows>
<material><ambient>0.6 0.15 0.12 1</ambient><diffuse>0.6 0.15 0.12 1</diffuse></material>
<visibility_flags>16777216</visibility_flags></visual>"""


def film(scenario, folder):
    """Run the scenario in a world with a camera, and with the jammed road painted red."""
    plain_world, jam, transport = GazeboPlant._world, scenario.attacks[-1], private_transport()

    def world(plant, _watched):
        origin = plant.scene.vehicles[0].pose
        places = map(plant.scene.route.pose_at, np.arange(jam.start, jam.end, 0.04).tolist())
        patches = [PATCH.format(number=n, **place._asdict()) for n, place in enumerate(places)]
        camera = CAMERA.format(
            rate=1 / (FRAME_PERIOD + 3e-10), width=2 * SIZE[0], height=2 * SIZE[1], folder=folder
        ).replace("1 -2.9", f"{1 - origin.x} {-2.9 - origin.y}")
        text = plain_world(plant, True).replace("</link>", "".join(patches) + "</link>", 1)
        return text.replace("</world>", f"{camera}</world>")

    # Gazebo renders only for a subscriber.
    install = find_gazebo()
    listen = install.command(str(install.program), "topic", "-f", "-t", "/camera")
    with (
        subprocess.Popen(
            tethered(listen), env={**os.environ, **transport}, stdout=subprocess.DEVNULL
        ) as listener,
        mock.patch.object(GazeboPlant, "_world", world),
        mock.patch("platoon_sim.world.gazebo_plant.private_transport", lambda: transport),
    ):
        try:
            return simulate(scenario, progress=True)
        finally:
            listener.terminate()


def main():
    overrides = ["simulator.plant=gazebo", "road.length=10.285"]
    with tempfile.TemporaryDirectory() as folder:
        print(analyze(film(load_scenario("robots", overrides), folder)).verdict_text())
        files = sorted(
            Path(folder).glob("*.png"), key=lambda f: int(re.findall(r"\d+", f.stem)[-1])
        )
        # The last file may be cut short.
        frames = [Image.open(file).convert("RGB").resize(SIZE) for file in files[:-1]]
    for frame in frames:
        ImageDraw.Draw(frame).text((10, 8), f"{SPEED_UP}x speed. Red: V2V links jammed")
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    duration = round(1000 * FRAME_PERIOD / SPEED_UP)
    first.save(OUTPUT, save_all=True, append_images=rest, duration=duration, loop=0, optimize=True)


if __name__ == "__main__":
    main()
