"""`LinkSet`, and the files that hold links."""
