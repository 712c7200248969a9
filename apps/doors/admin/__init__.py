"""The staff's door. It shows records and calls services; it never edits a row by itself."""
