/* Calls to the program, and its answers. */
#ifndef POLYPERM_ANSWER_H
#define POLYPERM_ANSWER_H

#include <stddef.h>
#include <stdint.h>

struct polyperm_answer {
  uint8_t *data;
  size_t length;
};

/* Each calls the program. The answer's data is NULL if it gave none, and is the caller's to free. */
struct polyperm_answer bridge_ask(uintptr_t callback, uintptr_t user, const void *question, size_t length);
struct polyperm_answer bridge_invoke(uintptr_t function, uintptr_t user, const void *terminated_strings, size_t count);

#endif
