"""Probability of detection (POD), estimated from trials and from field records."""
