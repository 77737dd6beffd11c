"""The system that wrote a log: finding it, replaying it, and checking that replay."""
