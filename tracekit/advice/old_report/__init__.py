"""Advice as a record, in words, in figures and on a page. It replays nothing."""
