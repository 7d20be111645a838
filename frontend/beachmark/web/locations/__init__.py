"""Where members are: the tree of locations, drawings and pins."""
