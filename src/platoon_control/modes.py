"""What sets a vehicle's command."""

MODES = ("hold", "law", "gap", "speed_cap", "low_speed", "event")
HOLD, LAW, GAP, SPEED_CAP, LOW_SPEED, EVENT = range(6)

# A mode, or what overrode it. Only `law` is the law's own command, which a certificate covers.
IN_CHARGE = (*MODES, "safety", "saturated", "handover")
SAFETY, SATURATED, HANDOVER = range(len(MODES), len(IN_CHARGE))
