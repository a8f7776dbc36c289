// One node's update: no clock and no memory, only adders and one multiplier.
// A word has a sign and WIDTH - 1 fractional bits. Every signal wraps, and every shift rounds down.
module node #(
    parameter WIDTH = 18,
    parameter GUARD = 0,          // extra bits at the top of sum and t
    parameter DAMPING_SHIFT = 10  // -1: no damping
) (
    input  wire signed [WIDTH-1:0] rho, u, previous, north, south, east, west,
    output reg  signed [WIDTH-1:0] next
);
    reg signed [WIDTH+GUARD-1:0] sum, pull, t;
    reg signed [2*WIDTH+GUARD-1:0] product;

    // Keep every operand signed: a single unsigned one would turn >>> into a logical shift.
    always @* begin
        sum = north + south + east + west - (u <<< 2);
        product = rho * sum;
        pull = product[WIDTH-1 +: WIDTH+GUARD];  // drop the low fractional bits
        t = pull + (u <<< 1) - previous + (DAMPING_SHIFT < 0 ? 0 : previous >>> DAMPING_SHIFT);
        next = t - (DAMPING_SHIFT < 0 ? 0 : t >>> DAMPING_SHIFT);
    end
endmodule
