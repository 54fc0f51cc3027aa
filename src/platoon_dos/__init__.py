"""The V2V channel: its radio, and the attacks on it."""
