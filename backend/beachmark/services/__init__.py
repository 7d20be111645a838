"""The use cases, each with its permission. A service takes a `Context` and returns plain, immutable shapes."""
