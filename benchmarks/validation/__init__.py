"""The evidence of docs/validation.md. Each section is a module with a `TITLE` and a `section` of Markdown blocks."""
