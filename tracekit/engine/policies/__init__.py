"""The built-in policies. Each simulates a `Workload`, and fills in a `Timeline`."""
