"""Trying changes on a copy of a structure's inputs, and adopting them."""
