"""What is due at a survey, and the entries made on the spot."""
