"""Many members at once, where a crack is known by two numbers: its rate and its initial size."""
