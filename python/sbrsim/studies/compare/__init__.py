"""Several controllers over several loads, each against the time-optimal control."""
