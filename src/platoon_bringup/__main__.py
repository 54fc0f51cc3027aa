"""`python -m platoon_bringup` is the `platoon` command."""

import sys

from platoon_bringup.cli import main

if __name__ == "__main__":
    sys.exit(main())
