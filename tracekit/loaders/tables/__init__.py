"""What all tables share, and a module for each way of storing one."""
