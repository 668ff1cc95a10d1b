"""Write a file again with some channels changed, and all else as it was."""
