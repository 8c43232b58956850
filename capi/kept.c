/* Each thread's last error, result and reply. */
#include "kept.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "polyperm.h"

struct kept {
  int32_t status;
  uint8_t *reply;
  size_t length;
  char text[];
};

/* A key, not _Thread_local: a forked Python loads many copies of the library, and static TLS would run out. */
static pthread_key_t key;
static int has_key;

static void discard(void *kept) {
  if (kept) free(((struct kept *)kept)->reply);
  free(kept);
}

__attribute__((constructor)) static void make_key(void) { has_key = pthread_key_create(&key, discard) == 0; }

static struct kept *current(void) { return has_key ? pthread_getspecific(key) : NULL; }

int32_t bridge_keep(int32_t status, const void *reply, size_t length, const void *text, size_t text_length) {
  struct kept *old = current(), *kept = calloc(1, sizeof *kept + text_length + 1);
  if (kept) kept->reply = malloc(length + 1);
  if (!has_key || !kept || !kept->reply || pthread_setspecific(key, kept) != 0) {
    if (old) pthread_setspecific(key, NULL);
    discard(kept);
    status = POLYPERM_E_INTERNAL;
  } else {
    kept->status = status;
    kept->length = length;
    if (length) memcpy(kept->reply, reply, length);
    if (text_length) memcpy(kept->text, text, text_length);
  }
  discard(old);
  return status;
}

static uint8_t *put_text(uint8_t *to, const char *text) {
  size_t length = strlen(text);
  return (uint8_t *)memcpy(bridge_put(to, length, 4), text, length) + length;
}

static uint8_t *put_number_entry(uint8_t *to, const char *name, int32_t number) {
  return bridge_put(bridge_put(put_text(to, name), TAG_INT, 1), (uint64_t)number, 8);
}

static uint8_t *put_text_entry(uint8_t *to, const char *name, const char *text) {
  return put_text(bridge_put(put_text(to, name), TAG_STRING, 1), text);
}

int32_t bridge_refuse(int32_t status, const char *message) {
  uint8_t map[128 + strlen(message)], *end = bridge_put(bridge_put(map, TAG_MAP, 1), 6, 4);
  end = put_number_entry(end, "code", -status);
  end = put_text_entry(end, "message", message);
  end = put_text_entry(end, "file", "");
  end = put_number_entry(end, "line", 0);
  end = put_number_entry(end, "column", 0);
  end = put_number_entry(end, "ref", 0);
  return bridge_keep(status, map, (size_t)(end - map), message, strlen(message));
}

uint8_t *bridge_take(size_t *length) {
  uint8_t *reply = (uint8_t *)polyperm_reply(length);
  if (reply) {
    current()->reply = NULL;
    current()->length = 0;
  }
  return reply;
}

const char *polyperm_error(void) {
  struct kept *kept = current();
  return kept && kept->status < 0 ? kept->text : "";
}

const char *polyperm_result(void) {
  struct kept *kept = current();
  return kept && kept->status >= 0 ? kept->text : "";
}

const uint8_t *polyperm_reply(size_t *length) {
  struct kept *kept = current();
  if (length) *length = kept ? kept->length : 0;
  return kept ? kept->reply : NULL;
}

void polyperm_free(uint8_t *reply) { free(reply); }
