/* The little of the boundary's encoding that C writes. */
#ifndef POLYPERM_ENCODING_H
#define POLYPERM_ENCODING_H

#include <stdint.h>

/* The tags of docs/internals/boundary.md that C writes. */
enum {
  TAG_NULL = 0,
  TAG_FALSE = 1,
  TAG_TRUE = 2,
  TAG_INT = 3,
  TAG_FLOAT = 4,
  TAG_STRING = 5,
  TAG_LIST = 7,
  TAG_MAP = 8,
  TAG_ERROR = 10,
  TAG_JSON = 14
};

/* Writes the low size bytes of a number, little-endian, and returns the address after them. */
static inline uint8_t *bridge_put(uint8_t *to, uint64_t number, int size) {
  for (int i = 0; i < size; i++) *to++ = (uint8_t)(number >> 8 * i);
  return to;
}

#endif
