"""Speed, memory and quality, each beside its target. Run them with `make bench`."""
