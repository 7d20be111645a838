"""A structure's definition, its register, its inspection record and its official schedule."""
