"""Where the package's `config/` folder is, after any kind of install."""

import functools
from pathlib import Path

from platoon_common.errors import RunError


@functools.cache
def config_folder() -> Path:
    """Return the checkout's folder, or the one that pip or colcon put under `share/`."""
    module = Path(__file__).resolve()
    installed = (prefix / "share" / "platoon_control" / "config" for prefix in module.parents)
    in_checkout = [module.parents[3] / "config"] if module.parents[2].name == "src" else []
    for folder in (*in_checkout, *installed):
        if (folder / "scenarios").is_dir():
            return folder
    raise RunError(
        f"No share/platoon_control/config lies above {module.parent}. Install the package again."
    )
