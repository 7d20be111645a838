"""One module of tables for each subject. `migrate.metadata` finds every module here."""
