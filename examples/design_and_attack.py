"""Synthesize gains for a delay, attack them within it and beyond it, and plot the timing errors.

python examples/design_and_attack.py [PICTURE]
"""

import sys

import matplotlib.pyplot as plt

from platoon_bringup import analyze, load_scenario, simulate, synthesize

MAX_DELAY = 8.0  # m

scenario = load_scenario("paper", {"platoon.followers": 4, "controller.gains": None})
design = synthesize(scenario, max_delay=MAX_DELAY)
print("Gains", *(f"{gain:.3g}" for gain in design.gains), f"are certified for {MAX_DELAY:g} m.")

figure, axes = plt.subplots(layout="constrained")
for delay in (0.0, MAX_DELAY / 2, 5 * MAX_DELAY):
    attack = {"kind": "spatial_delay", "min": delay, "max": delay}
    recording = simulate(load_scenario(scenario, {"attacks": [attack]}), design=design)
    summary = analyze(recording).summary
    side = "beyond" if summary["certificate"]["delay_exceeded"] else "within"
    peaks = [vehicle["max_timing_error"] for vehicle in summary["vehicles"][1:]]
    axes.semilogy(
        range(1, len(peaks) + 1), peaks, "o-", label=f"{delay:g} m, {side} the certificate"
    )
    print(f"Delay {delay:g} m, {side} the certificate: the last follower is {peaks[-1]:.4f} s off.")

axes.set(xlabel="follower", xticks=range(1, len(peaks) + 1), ylabel="peak timing error (s)")
axes.legend(title="spatial delay")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "timing_errors.png")
