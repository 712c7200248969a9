"""Each module here registers scenes with `timeline.at`."""
