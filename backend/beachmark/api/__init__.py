"""The JSON API under /api/v1. Routes only pass arguments to services, which check permissions."""
