// Test bench: loads start.hex, runs the drum flat out, writes samples.hex and counts the cycles.
// settings.vh and start.hex come from course.fpga.hardware.export. In their folder:
//
//     iverilog -o drum.vvp bench.v drum.v column.v node.v
//     vvp drum.vvp
module bench;
    `include "settings.vh"

    reg clock = 0, reset = 1, tick = 0, load = 0;
    reg [$clog2(ROWS+2)-1:0] load_row = 0;
    reg [$clog2(COLUMNS+1)-1:0] load_column = 0;
    reg [WIDTH-1:0] load_value = 0;
    reg [WIDTH-1:0] start [0:ROWS*COLUMNS-1];
    wire busy, valid;
    wire [WIDTH-1:0] sample;
    integer i, dump, samples = 0;
    reg [63:0] cycles = 0;

    drum #(
        .ROWS(ROWS), .COLUMNS(COLUMNS), .WIDTH(WIDTH), .GUARD(GUARD), .RHO(RHO), .RHO_CAP(RHO_CAP),
        .DAMPING_SHIFT(DAMPING_SHIFT), .TENSION_SHIFT(TENSION_SHIFT)
    ) under_test (
        .clock(clock), .reset(reset), .tick(tick), .load(load),
        .load_row(load_row), .load_column(load_column), .load_value(load_value),
        .busy(busy), .valid(valid), .sample(sample)
    );

    task cycle;
        begin
            #1 clock = 1;
            #1 clock = 0;
        end
    endtask

    initial begin
        $readmemh("start.hex", start);
        dump = $fopen("samples.hex", "w");
        cycle;
        reset = 0;
        load = 1;
        for (i = 0; i < ROWS * COLUMNS; i = i + 1) begin
            load_row = i / COLUMNS;
            load_column = i % COLUMNS;
            load_value = start[i];
            cycle;
        end
        load = 0;
        tick = 1;
        // The second condition ends the run of a design that never answers.
        while (samples < STEPS && cycles < (samples + 1) * 100 * (ROWS + 2)) begin
            cycle;
            cycles = cycles + 1;
            if (valid) begin
                $fdisplay(dump, "%h", sample);
                samples = samples + 1;
            end
        end
        $fclose(dump);
        $display("%0d samples in %0d cycles", samples, cycles);
        $finish;
    end
endmodule
