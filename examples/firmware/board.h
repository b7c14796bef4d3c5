/* All that main.c needs from a board. board_desktop.c is one; write another for yours. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Start the ADC at this rate. From then on, its interrupt calls adc_frame_ready with each frame. */
void board_start(uint32_t sample_rate_hz);

/* Sleep until an interrupt has run. False ends the program, which a real board never does. */
bool board_wait(void);

/* Send bytes over a UART, USB or the radio. It may block. */
void board_send(const uint8_t *bytes, size_t count);

/* In main.c. A frame is an ADS1299's: three bytes of status, then three a channel, highest first. */
void adc_frame_ready(const uint8_t *frame);

#endif
