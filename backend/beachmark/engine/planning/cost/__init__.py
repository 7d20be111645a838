"""Plans with the least expected cost."""
