"""The two ways to run jobs: child processes of the server, and Celery workers. Both call `run_job`."""
