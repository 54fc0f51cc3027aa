"""Which law survives which jam: the tables of `platoon compare --jam-test`, as Markdown."""

from typing import Any

from _commands import platoon

TERMS = {"At an equal gap": (), "At each law's own gap": ("--own-gaps",)}


def longest_jam(row: dict[str, Any]) -> str:
    if row["longest_jam"] is None:
        return "collides unjammed"
    return "any" if row["survives_any_jam"] else f"{row['longest_jam']:g} s"


def print_rows(safety: str, *flags: str) -> None:
    waves, stops = (platoon("compare", s, "--jam-test", *flags) for s in ("sinusoid", "braking"))
    for wave, stop in zip(waves["laws"], stops["laws"], strict=True):
        print(
            f"| `{wave['law']}` | {safety} | {wave['mean_gap']:.1f} m | "
            f"{wave['speed_ratio']:.2f} | {longest_jam(wave)} | {longest_jam(stop)} |",
            flush=True,
        )


def main() -> None:
    for title, flags in TERMS.items():
        print(f"\n{title}\n")
        print("| Law | Safety | Mean gap | Speed ratio | Jam, sinusoid | Jam, braking |")
        print("|---|---|---|---|---|---|")
        for safety in ("off", "on"):
            print_rows(safety, *flags, "--set", f"safety.enabled={safety}")
        bare = ("--set", "safety.enabled=false", "--set", "controller.assist=false")
        print_rows("off, no assists", *flags, "--laws", "predictive", *bare)


if __name__ == "__main__":
    main()
