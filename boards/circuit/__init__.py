"""What goes around a board: its parts, its wiring sheet and the list to buy."""
