"""ROS 2 nodes: they convert messages, time and parameters, and nothing else."""
