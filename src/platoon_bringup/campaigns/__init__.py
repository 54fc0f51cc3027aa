"""Many runs at once: comparisons, sweeps and attack searches."""
