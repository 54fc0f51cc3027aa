"""Denial-of-service attack models and the V2V channel that applies them."""
