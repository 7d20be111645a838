"""The planners' forms and answers."""
