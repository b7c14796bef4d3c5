// A board's top level under Verilator, with its UART pins joined to stdin and stdout.
// Its argument is the clocks for one bit of the host's UART, which may be a little off the board's.
#include <deque>
#include <poll.h>
#include <unistd.h>

#include "Vtop.h"

int main(int, char **argv) {
    const double bit = atof(argv[1]);
    const long idle_clocks = 2000000;  // after as many quiet ones, sleep until the host speaks
    VerilatedContext context;
    context.threads(1);
    Vtop top(&context, "");
    std::deque<unsigned char> waiting;
    double sending = -1e9, receiving = -1;  // when a start bit began
    unsigned frame = 0, byte = 0, sampled = 0;
    for (long clock = 0, active = 0;; clock++) {
        if (clock - sending >= 10 * bit) {
            pollfd host = {0, POLLIN, 0};
            if (waiting.empty() && clock % 1024 == 0 && poll(&host, 1, -(clock - active > idle_clocks))) {
                unsigned char block[4096];
                const long count = read(0, block, sizeof block);
                if (count <= 0) return 0;
                waiting.assign(block, block + count);
            }
            if (!waiting.empty()) {
                frame = 512 | waiting.front() << 1;
                waiting.pop_front();
                sending = active = clock;
            }
        }
        top.rx = clock - sending >= 10 * bit || frame >> int((clock - sending) / bit) & 1;
        for (int level : {0, 1}) {
            top.clk = level;
            top.eval();
        }
        if (receiving < 0 && !top.tx) receiving = active = clock, byte = sampled = 0;
        if (receiving >= 0 && clock - receiving >= (sampled + 0.5) * bit) {
            byte |= top.tx << sampled++;
            if (sampled == 10) {
                const unsigned char data = byte >> 1;
                if (byte >> 9 && write(1, &data, 1) != 1) return 0;
                receiving = -1;
            }
        }
    }
}
