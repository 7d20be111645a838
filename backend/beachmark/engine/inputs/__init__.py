"""The shapes of what users give, defined once for files, the API, forms and the database."""
