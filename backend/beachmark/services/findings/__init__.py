"""Recording, reading and mending findings and their photos."""
