"""Speed and memory, against the loops that users would otherwise write. Run `make bench`."""
