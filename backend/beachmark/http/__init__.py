"""What knows of HTTP and serves both the API and the pages."""
