/* Calls to the program, and its answers. An answer starts out empty, which fails the request. */
#include "answer.h"

#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "polyperm.h"

struct polyperm_answer bridge_ask(uintptr_t callback, uintptr_t user, const void *question, size_t length) {
  struct polyperm_answer answer = {NULL, 0};
  if (callback) ((polyperm_callback)callback)((void *)user, question, length, &answer);
  return answer;
}

struct polyperm_answer bridge_invoke(uintptr_t function, uintptr_t user, const void *terminated_strings, size_t count) {
  struct polyperm_answer answer = {NULL, 0};
  const char *next = terminated_strings, **arguments = calloc(count + 1, sizeof *arguments);
  if (!arguments) return answer;
  for (size_t i = 0; i < count; i++, next += strlen(next) + 1) arguments[i] = next;
  ((polyperm_function)function)((void *)user, arguments, count, &answer);
  free(arguments);
  return answer;
}

static int32_t put(polyperm_answer *answer, const uint8_t *head, size_t head_length, const void *body, size_t length) {
  if (!answer) return POLYPERM_E_ARGUMENT;
  free(answer->data);
  *answer = (struct polyperm_answer){NULL, 0};
  if (!body || length > INT32_MAX) return POLYPERM_E_ARGUMENT;
  if (!(answer->data = malloc(head_length + length + 1))) return POLYPERM_E_INTERNAL;
  if (head_length) memcpy(answer->data, head, head_length);
  memcpy(answer->data + head_length, body, length);
  answer->length = head_length + length;
  return 0;
}

static int32_t put_text(polyperm_answer *answer, uint8_t tag, const char *text) {
  size_t length = text ? strlen(text) : 0;
  uint8_t head[9], *end = bridge_put(head, tag, 1);
  if (tag == TAG_ERROR) end = bridge_put(end, 1, 4); /* Any number but 0 makes it the program's failure. */
  end = bridge_put(end, length, 4);
  return put(answer, head, (size_t)(end - head), text, length);
}

int32_t polyperm_answer_set(polyperm_answer *answer, const uint8_t *value, size_t length) {
  return put(answer, NULL, 0, value, length);
}

int32_t polyperm_answer_bool(polyperm_answer *answer, int value) {
  uint8_t tag = value ? TAG_TRUE : TAG_FALSE;
  return polyperm_answer_set(answer, &tag, 1);
}

int32_t polyperm_answer_string(polyperm_answer *answer, const char *text) { return put_text(answer, TAG_STRING, text); }

int32_t polyperm_answer_json(polyperm_answer *answer, const char *json) { return put_text(answer, TAG_JSON, json); }

int32_t polyperm_answer_error(polyperm_answer *answer, const char *message) {
  return put_text(answer, TAG_ERROR, message);
}
