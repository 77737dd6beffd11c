"""The parts that run inside users' services. They need only the standard library."""
