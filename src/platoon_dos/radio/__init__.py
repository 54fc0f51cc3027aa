"""IEEE 802.11p: whether a frame survives its path, its fading and the noise."""
