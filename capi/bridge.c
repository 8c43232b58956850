/* The calls that enter Go. They check pointers first, since Go cannot recover from a bad one in every host. */
#include "_cgo_export.h"
#include "kept.h"
#include "polyperm.h"

/* A forked child has none of the Go runtime's threads, and would hang at its first collection. */
static int forked;

#ifndef _WIN32
#include <pthread.h>

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }
#endif

#define REQUIRE_RUNTIME() \
  if (forked) return bridge_refuse(POLYPERM_E_HANDLE, "libpolyperm was loaded before a fork(), and does not survive one")

#define REQUIRE(condition, message) \
  REQUIRE_RUNTIME();                \
  if (!(condition)) return bridge_refuse(POLYPERM_E_ARGUMENT, message)

static int all_there(const char *const *strings, size_t count) {
  if (count > INT32_MAX || (count && !strings)) return 0;
  for (size_t i = 0; i < count; i++) {
    if (!strings[i]) return 0;
  }
  return 1;
}

int32_t polyperm_version(void) { return POLYPERM_VERSION; }

polyperm_handle polyperm_open(const char *model_path, const char *policy_path) {
  REQUIRE(model_path, "the model's path is NULL");
  return go_open((char *)model_path, (char *)policy_path);
}

polyperm_handle polyperm_open_text(const char *model, const char *policy, const char *options) {
  REQUIRE(model, "the model is NULL");
  return go_open_text((char *)model, (char *)policy, (char *)options);
}

int32_t polyperm_close(polyperm_handle enforcer) {
  REQUIRE_RUNTIME();
  return go_close(enforcer);
}

int32_t polyperm_enforce(polyperm_handle enforcer, const char *const *values, size_t count) {
  REQUIRE(all_there(values, count), "a value is NULL, or the count is out of range");
  return go_enforce(enforcer, (char **)values, count);
}

int32_t polyperm_enforce_json(polyperm_handle enforcer, const char *request) {
  REQUIRE(request, "the request is NULL");
  return go_enforce_json(enforcer, (char *)request);
}

int32_t polyperm_enforce_joined(polyperm_handle enforcer, const char *joined, size_t length, size_t count) {
  REQUIRE(joined || !length, "the values are NULL");
  REQUIRE(length <= INT32_MAX && count <= INT32_MAX, "the length or the count is out of range");
  return go_enforce_joined(enforcer, (void *)joined, length, count);
}

int32_t polyperm_enforce_encoded(polyperm_handle enforcer, const uint8_t *request, size_t length) {
  REQUIRE(request && length <= INT32_MAX, "the request is NULL, or its length is out of range");
  return go_enforce_encoded(enforcer, (void *)request, length);
}

int32_t polyperm_call_json(polyperm_handle enforcer, const char *operation, const char *arguments) {
  REQUIRE(operation, "the operation is NULL");
  return go_call_json(enforcer, (char *)operation, (char *)arguments, 0, 0);
}

int32_t polyperm_call_strings(polyperm_handle enforcer, const char *operation, const char *const *arguments,
                              size_t count) {
  REQUIRE(operation, "the operation is NULL");
  REQUIRE(all_there(arguments, count), "an argument is NULL, or the count is out of range");
  return go_call_strings(enforcer, (char *)operation, (char **)arguments, count, 0, 0);
}

int32_t polyperm_add_function(polyperm_handle enforcer, const char *name, polyperm_function function, void *user) {
  REQUIRE(name && function, "the name or the function is NULL");
  return go_call_strings(enforcer, "AddFunction", (char **)&name, 1, (uintptr_t)function, (uintptr_t)user);
}

int32_t polyperm_register(polyperm_handle enforcer, const char *operation, const char *arguments,
                          polyperm_function function, void *user) {
  REQUIRE(operation && function, "the operation or the function is NULL");
  return go_call_json(enforcer, (char *)operation, (char *)arguments, (uintptr_t)function, (uintptr_t)user);
}

int32_t polyperm_call(polyperm_handle enforcer, const uint8_t *call, size_t length) {
  REQUIRE(call && length <= UINT32_MAX, "the call is NULL, or its length is out of range");
  return go_call(enforcer, (void *)call, length);
}

int32_t polyperm_call_owned(polyperm_handle enforcer, const uint8_t *call, size_t length, uint8_t **reply,
                            size_t *reply_length) {
  if (reply) *reply = NULL;
  if (!reply || !reply_length) return bridge_refuse(POLYPERM_E_ARGUMENT, "the place for the reply is NULL");
  int32_t status = polyperm_call(enforcer, call, length);
  *reply = bridge_take(reply_length);
  return status;
}

int32_t polyperm_set_callback(polyperm_handle enforcer, polyperm_callback callback, void *user) {
  REQUIRE_RUNTIME();
  return go_set_callback(enforcer, (uintptr_t)callback, (uintptr_t)user);
}
