"""The dock panel. It does no work of its own: it runs the Processing algorithms in the background."""
