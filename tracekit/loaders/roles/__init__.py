"""The map from roles to a table's columns: how it is made, and how it gives jobs."""

from tracekit.loaders.roles.names import key_roles

__all__ = ["key_roles"]
