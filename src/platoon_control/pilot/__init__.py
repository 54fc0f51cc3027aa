"""The stages of one vehicle's control step, as kernels."""
