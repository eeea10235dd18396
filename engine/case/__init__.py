"""A case's data: its types, its schema, and reading, checking and writing it."""
