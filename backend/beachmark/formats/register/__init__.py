"""What the rows of a hot-spot register mean. `register_file` reads a register with these."""
