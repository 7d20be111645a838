"""The pages: routes, templates, figures and the browser's few scripts."""
