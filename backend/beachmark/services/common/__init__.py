"""What every subject needs: the context of a request, errors, settings, shapes and the log."""
