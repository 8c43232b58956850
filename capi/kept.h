/* Each thread's last error, result and reply. */
#ifndef POLYPERM_KEPT_H
#define POLYPERM_KEPT_H

#include <stddef.h>
#include <stdint.h>

/*
 * Stores the calling thread's reply, and its text: an error's message, or a JSON result.
 * Returns status, or an error if memory has run out.
 */
int32_t bridge_keep(int32_t status, const void *reply, size_t length, const void *text, size_t text_length);

/* Stores an error without entering Go, and returns its status. */
int32_t bridge_refuse(int32_t status, const char *message);

/* Takes over the calling thread's reply, for free(). */
uint8_t *bridge_take(size_t *length);

#endif
