"""Entries made on the spot."""
