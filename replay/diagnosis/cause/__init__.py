"""Finds why a display is wrong, by undoing each known mistake and judging the result."""
