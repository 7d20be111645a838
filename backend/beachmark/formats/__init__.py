"""Structure files, tables in and exports out."""
