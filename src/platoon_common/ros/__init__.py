"""ROS 2 plumbing: spinning, quality of service, parameters, time and CDR."""
