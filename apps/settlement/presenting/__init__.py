"""What people are given: a statement as a page and as files, and the export of a run."""
