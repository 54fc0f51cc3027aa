"""Sensors and beacons in, an `Observation` out."""
