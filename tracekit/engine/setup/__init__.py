"""A set-up: pools of workers, the queues that they serve, and the routes into those queues."""
