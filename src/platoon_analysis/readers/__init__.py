"""Bags, results and logs, read into a `Recording`."""

from pathlib import Path

from platoon_analysis.bags.contents import read_contents
from platoon_analysis.bags.storage import Bag
from platoon_analysis.readers.run_bag import read_run
from platoon_analysis.recording import Recording


def read_recording(path: Path) -> Recording:
    bag = Bag(path)
    return read_run(bag, read_contents(bag), path.name)
