"""The safety stage. `docs/safety.md` gives its argument."""
