"""A module for each kind of remedy. Its `propose` gives a set-up, or None where it has none."""
