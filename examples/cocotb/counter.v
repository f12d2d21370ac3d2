// A small system: a host that counts, and sends each count to an MM5450.
module counter(input wire sys_clk, input wire sys_rst, output wire [33:0] lamps);
  reg [33:0] count;
  reg [35:0] frame;  // the start bit is lowest, and serial bit 35 has no output
  reg [5:0] sent;
  reg clock;
  wire data = frame[0];

  always @(posedge sys_clk) begin
    if (sys_rst) begin
      {count, frame, clock} <= 0;
      sent <= 35;
    end else begin
      clock <= !clock;
      if (clock && sent == 35) begin
        frame <= {1'b0, count, 1'b1};
        count <= count + 1;
        sent <= 0;
      end else if (clock) begin
        frame <= frame >> 1;
        sent <= sent + 1;
      end
    end
  end

  mm5450 driver(
    .sys_clk(sys_clk), .sys_rst(sys_rst), .clock(clock), .data(data), .enable_n(1'b0), .out(lamps)
  );
endmodule
