"""What bounds a law, and takes over where it cannot drive."""
