"""The data structures of kernels: heaps, queues, and pools that serve many jobs at once."""
