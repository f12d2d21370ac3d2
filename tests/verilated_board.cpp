// A USB serial chip between standard input and output and the UART of the module `chip`.
// The first argument is how many of the FPGA's cycles one of this chip's bits lasts. A second may
// name a host's file, with a cycle and the pins on each line. It is played from the first READ on.

#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "Vchip.h"

static Vchip* chip;
static double cycles_per_bit;
static long cycle, last_activity;

// Takes bytes from TX, by looking at the middle of each bit.
static void listen() {
    static long start = -1;
    static int bit, bits;
    if (start < 0) {
        if (!chip->tx) start = cycle, bit = bits = 0;
        return;
    }
    last_activity = cycle;
    if (cycle < start + (bit + 0.5) * cycles_per_bit) return;
    bits |= chip->tx << bit;
    if (++bit < 10) return;
    unsigned char byte = bits >> 1;
    bool is_framed = (bits & 0x201) == 0x200;
    if (is_framed && write(1, &byte, 1) < 0) exit(1);
    start = -1;
}

static FILE* host;
static long host_start = -1;

static void play() {
    static long due = -1;
    static int pins;
    while (host_start >= 0 && cycle >= host_start + due) {
        if (due >= 0) chip->host = pins;
        if (fscanf(host, "%ld %d", &due, &pins) != 2) due = 1L << 60;
    }
}

static void hold(int level) {
    static double end;
    chip->rx = level;
    for (end += cycles_per_bit; cycle < end; cycle++) {
        play();
        chip->clock = 0;
        chip->eval();
        chip->clock = 1;
        chip->eval();
        listen();
    }
}

int main(int count, char** arguments) {
    chip = new Vchip;
    cycles_per_bit = atof(arguments[1]);
    host = count > 2 ? fopen(arguments[2], "r") : nullptr;
    chip->rx = 1;
    chip->eval();
    hold(1);
    chip->locked = 1;
    for (;;) {
        // Time stands still while both lines are quiet. Bytes that wait go out back to back.
        bool is_quiet = host_start < 0 && cycle - last_activity > 30 * cycles_per_bit;
        pollfd input = {0, POLLIN, 0};
        unsigned char byte;
        if (poll(&input, 1, is_quiet ? -1 : 0) < 1) {
            hold(1);
            continue;
        }
        if (read(0, &byte, 1) < 1) return 0;
        for (int bit = 0; bit < 10; bit++) hold((0x200 | byte << 1) >> bit & 1);
        last_activity = cycle;
        if (host && byte == 0xD2 && host_start < 0) host_start = cycle;
    }
}
