"""Gets a bitstream onto a board, and talks to it once it runs."""
