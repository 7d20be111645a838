"""One module for each subject, with a `router`. `api.app` finds every module here."""
