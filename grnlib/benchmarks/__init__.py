"""What the notebooks measure the methods on: the ESC study, public data and large random networks."""
