"""Writes a design out as one Verilog module that a person can read."""
