"""`otlib.discover` and `otlib.separate`: from a path or a frame to a result, as the commands do."""
