"""One module for each subject, with a `router` that `api.app` lists."""
