"""Turning text into numbers, amounts and times."""
