"""From a path to its bytes, and from bytes to numbered lines."""
