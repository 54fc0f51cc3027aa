"""The line that vehicles drive in the plane, and how they keep to it."""
