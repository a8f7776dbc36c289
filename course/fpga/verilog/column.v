// One column: two memories, a window of registers that slides along them, and one node.
//
//   phase    u_out holds   previous_out holds   at the end of the cycle
//   0        -             -                    (waits here for the next sample)
//   1        u[0]          -                    the window is filled
//   r + 2    u[r + 1]      previous[r]          row r is written, and the window slides
module column #(
    parameter ROWS = 30,
    parameter WIDTH = 18,
    parameter GUARD = 0,
    parameter DAMPING_SHIFT = 10
) (
    input  wire clock,
    input  wire [$clog2(ROWS+2)-1:0] phase,
    input  wire load,  // in phase 0: put load_value, at rest, into load_row
    input  wire [$clog2(ROWS+2)-1:0] load_row,
    input  wire signed [WIDTH-1:0] load_value,
    input  wire signed [WIDTH-1:0] rho, east, west,
    output reg  signed [WIDTH-1:0] u,  // the row in hand, which the neighbours need too
    output wire signed [WIDTH-1:0] next
);
    reg signed [WIDTH-1:0] u_memory [0:ROWS-1];
    reg signed [WIDTH-1:0] previous_memory [0:ROWS-1];
    reg signed [WIDTH-1:0] u_out, previous_out, south;

    wire signed [WIDTH-1:0] north = phase == ROWS + 1 ? 0 : u_out;  // the rim lies past the last row
    wire [$clog2(ROWS+2)-1:0] previous_row = phase - 1;
    wire [$clog2(ROWS+2)-1:0] write_row = load ? load_row : phase - 2;

    node #(.WIDTH(WIDTH), .GUARD(GUARD), .DAMPING_SHIFT(DAMPING_SHIFT)) update (
        .rho(rho), .u(u), .previous(previous_out),
        .north(north), .south(south), .east(east), .west(west), .next(next)
    );

    // One write and one clocked read for each memory: the pattern that becomes block RAM.
    // The reads past either end are never used.
    always @(posedge clock) begin
        if (load || phase >= 2) begin
            u_memory[write_row] <= load ? load_value : next;
            previous_memory[write_row] <= load ? load_value : u;
        end
        u_out <= u_memory[phase];
        previous_out <= previous_memory[previous_row];
    end

    always @(posedge clock) begin
        south <= phase == 1 ? 0 : u;
        u <= north;
    end
endmodule
