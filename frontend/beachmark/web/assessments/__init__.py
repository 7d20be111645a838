"""A structure's result: the overview, members, groups, due list and reports."""
