"""What can be measured in a recording: motion, timing, links and string stability."""
