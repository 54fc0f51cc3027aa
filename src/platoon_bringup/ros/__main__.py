"""`python -m platoon_bringup.ros EXECUTABLE --ros-args ...` starts one node."""

import sys

from platoon_bringup.ros.executables import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if sys.argv[1:] else "", sys.argv[1:]))
