"""The reference speed along the road."""
