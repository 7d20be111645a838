"""The survey programme: which members get which method at each survey, at the least cost."""
