"""Queued computations and their life cycle. `services.job_kinds` lists what they compute."""
