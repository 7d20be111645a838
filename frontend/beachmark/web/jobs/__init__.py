"""The progress of a job, and the admin's list of jobs."""
