"""The figures and claims of "PSBS: Practical Size-Based Scheduling", from fresh runs."""
