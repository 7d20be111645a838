"""What inspections saw of each member, and how likely that is."""
