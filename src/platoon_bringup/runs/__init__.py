"""One run: in process, on physics, on the graph, or from a recording."""
