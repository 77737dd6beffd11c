"""The changes to try: each is chosen on the first half of a log, and tested on the second."""
