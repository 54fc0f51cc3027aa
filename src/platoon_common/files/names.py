"""What people call the columns that logs, profiles, traces and routes have in common.

Each list runs from the most telling name to the least. Case, spaces and punctuation do not count.
"""

import re

from platoon_common.files.cells import tidy

TIME = (
    *("time", "timestamp", "t", "sim time", "simulation time", "test time", "elapsed time"),
    *("elapsed", "time elapsed", "date time", "timestep time", "field header stamp"),
    *("header stamp", "stamp", "header stamp sec", "header stamp secs", "stamp sec", "gps time"),
    *("gps tow", "tow", "time of week", "gps seconds", "seconds of week", "sow", "utc", "utc time"),
    *("time utc", "unix time", "epoch", "epoch time", "global time", "ros time", "time index"),
    *("seconds", "secs", "sec", "date"),
)
SPEED = ("speed", "velocity", "vel", "v", "spd", "sog", "speed over ground", "ground speed")
DISTANCE = ("position", "pos", "station", "distance", "dist", "odometer", "s")
X = ("x", "pos x", "position x", "x pos", "x position", "east", "easting", "utm x")
Y = ("y", "pos y", "position y", "y pos", "y position", "north", "northing", "utm y")
LATITUDE = ("latitude", "lat")
LONGITUDE = ("longitude", "lon", "lng", "long")

_WORD = re.compile(r"\d+|[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]|%")


def words(name: str) -> list[str]:
    """Split `leadSpeed_2` into `lead`, `Speed` and `2`."""
    return _WORD.findall(tidy(name))
