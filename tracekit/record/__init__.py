"""Recording the jobs of a running Celery or RQ system, from outside."""
