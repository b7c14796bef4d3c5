/* Usage: PROGRAM INPUT INPUT_WORDS OUTPUT OUTPUT_WORDS. The files hold native 32-bit words. */
#include <stdio.h>
#include <stdlib.h>

#include "drive.h"

static int fail(const char *reason)
{
    fprintf(stderr, "error: %s\n", reason);
    return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    if (argc != 5) return fail("expected four arguments");
    size_t count = strtoul(argv[2], NULL, 10), capacity = strtoul(argv[4], NULL, 10);

    /* No spare room, so that the address sanitizer sees any overrun. */
    int32_t *in = calloc(count ? count : 1, sizeof *in), *out = calloc(capacity ? capacity : 1, sizeof *out);
    FILE *input = fopen(argv[1], "rb");
    if (!in || !out || !input || fread(in, sizeof *in, count, input) != count) return fail("cannot read the input");
    fclose(input);

    size_t written = drive(in, count, out);
    if (written > capacity) return fail("more output than expected");

    FILE *output = fopen(argv[3], "wb");
    if (!output || fwrite(out, sizeof *out, written, output) != written || fclose(output))
        return fail("cannot write the output");
    free(in);
    free(out);
    return EXIT_SUCCESS;
}
