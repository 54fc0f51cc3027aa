"""`python -m platoon_bringup.ros EXECUTABLE --ros-args ...` starts one node."""

import signal
import sys

if __name__ == "__main__":
    # Ctrl-C during the imports would otherwise print a traceback for every node of a launch.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    from platoon_bringup.ros.executables import main

    sys.exit(main(sys.argv[1] if sys.argv[1:] else "", sys.argv[1:]))
