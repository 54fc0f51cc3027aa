"""Who follows whom, and the handshake by which that changes. Safety depends on none of it."""
