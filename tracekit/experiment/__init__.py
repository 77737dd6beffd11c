"""Sweeps: paired runs over a grid of parameters, their statistics, and the results folder."""
