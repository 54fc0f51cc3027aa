"""How far the gaps of our baselines are from those of Plexe in SUMO."""

from _plexe import GAPS, gap_difference


def main() -> None:
    print("Largest difference in any gap, as a share of the cruising gap")
    for manoeuvre in ("sinusoid", "braking"):
        for law, gap in GAPS.items():
            found = {dt: gap_difference(law, manoeuvre, dt) for dt in (0.01, 0.002)}
            cells = (f"{m:.3f} m ({m / gap:.2%}) at {dt} s steps" for dt, m in found.items())
            print(f"  {manoeuvre:9} {law:6}", ", ".join(cells))


if __name__ == "__main__":
    main()
