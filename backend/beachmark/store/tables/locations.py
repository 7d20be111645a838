"""Drawings, and the pins of members on them."""
