"""Deterioration models: from a group's inputs to crack histories."""
