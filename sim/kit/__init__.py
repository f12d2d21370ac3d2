"""The Verilog module with a testbench from the golden model, and a FuseSoC core."""
