"""Users' own policies: rank functions and scheduler classes."""
