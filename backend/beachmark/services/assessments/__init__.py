"""Assessments, and each structure's status on the day of reading."""
