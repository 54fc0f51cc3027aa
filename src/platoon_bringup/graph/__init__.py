"""The nodes of a run, their domain and their processes. This package imports no ROS."""
