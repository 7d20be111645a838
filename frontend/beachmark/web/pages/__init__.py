"""One module for each page. Its `router` is served, and its `LINKS`, if it has any, join the navigation."""
