"""Finished runs: what is kept of them, their statistics, and the folder that stores them."""
