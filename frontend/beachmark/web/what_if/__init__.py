"""Trying changes on a copy of a structure, and seeing both results side by side."""
