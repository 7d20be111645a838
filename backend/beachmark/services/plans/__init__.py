"""Requesting, reading and approving plans."""
