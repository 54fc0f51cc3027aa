"""Spatial-domain platoon control: reference, laws, safety stage, synthesis and certificates."""
