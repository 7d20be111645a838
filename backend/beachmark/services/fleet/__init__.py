"""All structures together: the dashboard's figures and the work list."""
