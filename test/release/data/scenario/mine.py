class Follow:
    def __init__(self, headway=1.0):
        self.headway = headway

    def steady_gap(self, speed):  # optional: places the vehicle at the start
        return 2.0 + self.headway * speed

    def command(self, seen):
        spare = seen.gap - self.steady_gap(seen.speed)
        ahead = seen.predecessor.newest
        fresh = seen.predecessor.heard and seen.time - ahead.time < 0.5
        feedforward = ahead.acceleration if fresh else 0.0
        return 0.3 * spare + 0.8 * (seen.speed_ahead - seen.speed) + 0.5 * feedforward
