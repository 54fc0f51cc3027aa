"""Scenario files, the node graph, campaigns and the `platoon` command."""
