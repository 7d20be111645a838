"""What the rows of a survey sheet mean. `findings_file` reads a sheet with these."""
