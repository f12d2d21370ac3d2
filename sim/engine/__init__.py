"""What runs a design: Amaranth's simulator, or the same gateware compiled to C++."""
