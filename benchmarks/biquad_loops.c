/*
 * The generic loops that the generated filter is measured against: direct form I over a table of
 * 32-bit coefficients, on 32-bit samples that carry GUARD extra bits. LOOP chooses how a section
 * remembers its output: 0 in 32 bits, 1 also the bits that the last sum lost, 2 in 64 bits.
 */
#include "biquad_loops.h"

int32_t biquads_step(const biquads *filter, biquad_state *s, int32_t sample)
{
    const int32_t *c = filter->coefficients;
    int32_t x = sample * (1 << GUARD);
    for (int left = filter->sections; left > 0; left--, s++, c += 5) {
        int64_t sum = (int64_t)c[0] * x + (int64_t)c[1] * s->x1 + (int64_t)c[2] * s->x2;
        s->x2 = s->x1;
        s->x1 = x;
#if LOOP == 2
        sum += (s->y1 >> 32) * c[3] + ((int64_t)(uint32_t)s->y1 * c[3] >> 32);
        sum += (s->y2 >> 32) * c[4] + ((int64_t)(uint32_t)s->y2 * c[4] >> 32);
        s->y2 = s->y1;
        s->y1 = sum * (1 << (32 - FRACTION));
        x = (int32_t)(sum >> FRACTION);
#else
        sum += (int64_t)c[3] * s->y1 + (int64_t)c[4] * s->y2;
#if LOOP == 1
        sum += s->lost;
        s->lost = sum & ((1u << FRACTION) - 1);
#endif
        s->y2 = s->y1;
        s->y1 = x = (int32_t)(sum >> FRACTION);
#endif
    }
    x = (x + (1 << GUARD >> 1)) >> GUARD;
    return x > OUTPUT_MAX ? OUTPUT_MAX : x < -OUTPUT_MAX - 1 ? -OUTPUT_MAX - 1 : x;
}
