"""The FPGA itself: its packages, clocks, pads and bitstreams."""
