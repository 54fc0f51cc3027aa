"""What ties a node to the process that started it."""

# Holds the id of the process that started a node, which ends when that process is gone.
SUPERVISOR_VARIABLE = "PLATOON_SUPERVISOR"
