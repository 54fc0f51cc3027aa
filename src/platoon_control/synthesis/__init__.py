"""Gain synthesis and certificates. Importing this package does not import a solver."""
