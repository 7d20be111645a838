"""A copy of a structure's inputs with something changed, beside the inputs as they are."""
