"""A structure's frame, its model and editor, and its register."""
