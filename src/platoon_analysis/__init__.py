"""Recordings in; metrics, plots and the report out."""
