"""What the rest runs on: atomic writes, workers, clusters, compiling and provenance. Nothing here is public."""
