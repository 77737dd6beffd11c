"""What is said of a sweep, in sentences and tables."""
