"""Recording, reading and mending findings."""
