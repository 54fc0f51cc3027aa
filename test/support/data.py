"""Public data sets that are kept beside the checkout."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data"


def public_data(name):
    path = FOLDER / name
    if not path.is_file():
        pytest.skip(f"the public data file {name} is not in {FOLDER}")
    return path
