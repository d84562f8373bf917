"""The default method: a sparse network plus unexplained responses. docs/methods.md states it."""
