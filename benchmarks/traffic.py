"""The handshake's exhaustive search, each event through 20 jams, and 10,000 random runs."""

import argparse
from collections import Counter

from _handshake import CASES, explore
from _traffic import EVENTS, JAM_STARTS, judge, through_a_jam
from platoon_bringup.campaigns.worker_pool import WorkerPool


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    for name, case in CASES.items():
        timeouts = int(len(case.wishes) == 1 and case.lifted is None)
        print(f"{name}: {explore(case, timeouts)} states, with {timeouts} timeout(s)", flush=True)
    for name in ("traffic", "field"):
        for event in EVENTS:
            runs = [through_a_jam(name, event, start) for start in JAM_STARTS]
            outcomes, gaps, offs = zip(*runs, strict=True)
            print(
                f"{name}, {event}: {dict(Counter(outcomes))}, least gap {min(gaps):.2f} m, "
                f"at the end within {max(offs):.2f} m of the policy",
                flush=True,
            )
    with WorkerPool(options.workers) as pool:
        verdicts = pool.map(judge, range(options.runs))
    print("Collisions in random runs:", dict(Counter(verdicts)))
    print("  avoidable, by seed:", [seed for seed, v in enumerate(verdicts) if v == "avoidable"])


if __name__ == "__main__":
    main()
