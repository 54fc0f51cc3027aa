"""Vehicle plants and the in-process engine."""
