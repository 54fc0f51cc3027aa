"""The road: its reference speed, and the route that it follows."""
