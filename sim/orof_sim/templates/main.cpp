// Clocks the harness under Verilator. cocotb is served only between runs: while vectors play it
// has nothing to do, and serving it on every edge would take most of the time.
#include "Vtop.h"
#include "verilated.h"
#include "verilated_vpi.h"

extern "C" void vlog_startup_routines_bootstrap();

static void serve_cocotb(Vtop &top) {
    VerilatedVpi::callCbs(cbNextSimTime);
    VerilatedVpi::callTimedCbs();
    do {
        top.eval_step();
        VerilatedVpi::clearEvalNeeded();
        while (VerilatedVpi::callValueCbs()) {}
        VerilatedVpi::callCbs(cbReadWriteSynch);
        VerilatedVpi::doInertialPuts();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int argc, char **argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.traceEverOn(true);
    Vtop top(&context, "");
    top.clk = 0;
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    top.eval();
    while (!context.gotFinish()) {
        if (!top.busy) serve_cocotb(top);
        context.timeInc(5000);
        top.clk = !top.clk;
        top.eval();
    }
    top.final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
    return 0;
}
