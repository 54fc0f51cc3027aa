"""Running a command as a user would."""

import json
import subprocess
import sys
import tempfile
from typing import Any


def platoon(*arguments: object) -> dict[str, Any]:
    """Return what the command prints with `--json`. A negative verdict is a result too."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "platoon_bringup", *map(str, arguments)]
        finished = subprocess.run(
            [*command, "--json", "-o", folder], capture_output=True, text=True
        )
    if finished.returncode not in (0, 3):
        sys.exit(finished.stderr)
    summary: dict[str, Any] = json.loads(finished.stdout)
    return summary
