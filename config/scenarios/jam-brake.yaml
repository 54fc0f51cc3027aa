format: 1
description: The leader brakes to a stop inside a jam, waits, and drives on.
road: {profile: paper, length: 1000}
attacks:
  - {kind: jam, start: 200, end: 500}
events:
  - {kind: brake, vehicle: 0, position: 300, deceleration: 8, wait: 5}
