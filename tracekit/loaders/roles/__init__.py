"""The map from roles to a table's columns: how it is made, and how it gives jobs."""
