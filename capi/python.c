/*
 * Encodes Python's plain data, for the Python package alone: these functions are no part of polyperm.h.
 *
 * The library is not linked to Python, and knows no object's layout. The package gives it functions of the stable ABI,
 * and calls with the GIL held. No Python code runs during a walk, so nothing can change or free what it has borrowed.
 * The one exception is a text that cannot be encoded, and that ends the walk.
 */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "polyperm.h"

typedef struct python_object object;

/* _reader.py fills this in, in this order. */
struct python {
  object *none, *false_object, *true_object;
  object *str_type, *int_type, *float_type, *list_type, *tuple_type, *dict_type;
  void (*Py_IncRef)(object *);
  void (*Py_DecRef)(object *);
  void (*PyErr_Clear)(void);
  object *(*PyObject_Type)(object *);
  object *(*PyBytes_FromStringAndSize)(const char *, intptr_t);
  const char *(*PyUnicode_AsUTF8AndSize)(object *, intptr_t *);
  long long (*PyLong_AsLongLongAndOverflow)(object *, int *);
  double (*PyFloat_AsDouble)(object *);
  intptr_t (*PyList_Size)(object *);
  object *(*PyList_GetItem)(object *, intptr_t);
  intptr_t (*PyTuple_Size)(object *);
  object *(*PyTuple_GetItem)(object *, intptr_t);
  intptr_t (*PyDict_Size)(object *);
  int (*PyDict_Next)(object *, intptr_t *, object **, object **);
};

static struct python py;

enum {
  NOT_PLAIN = 2,
  /* As in _wire.py. */
  MAX_REQUEST = 16 << 20,
  MAX_COPIED_KEYS = 64,
  /* How far containers may nest. It ends the walk of a cycle. */
  MAX_DEPTH = 16,
};

/* The bytes so far. They start out in first, and move to the heap when they outgrow it. */
struct output {
  uint8_t *bytes;
  size_t length, capacity;
  /* The length that the present request may reach. */
  size_t ceiling;
  uint8_t first[2048];
};

static void begin(struct output *out) {
  out->bytes = out->first;
  out->length = 0;
  out->capacity = sizeof out->first;
}

static void end(struct output *out) {
  if (out->bytes != out->first) free(out->bytes);
}

static bool grow(struct output *out, size_t needed) {
  bool is_first = out->bytes == out->first;
  uint8_t *bytes = needed > SIZE_MAX / 4 ? NULL : realloc(is_first ? NULL : out->bytes, 2 * needed);
  if (!bytes) return false;
  if (is_first) memcpy(bytes, out->first, out->length);
  out->bytes = bytes;
  out->capacity = 2 * needed;
  return true;
}

/* Returns the place for so many more bytes, or NULL. */
static inline uint8_t *extend(struct output *out, size_t size) {
  if (size > out->ceiling - out->length) return NULL;
  if (size > out->capacity - out->length && !grow(out, out->length + size)) return NULL;
  out->length += size;
  return out->bytes + out->length - size;
}

/* Writes a tag, and the low size bytes of a number. Like each function below, it is false if it could not. */
static inline bool put_tag(struct output *out, uint8_t tag, uint64_t number, int size) {
  uint8_t *to = extend(out, 1 + (size_t)size);
  if (!to) return false;
  *to = tag;
  bridge_put(to + 1, number, size);
  return true;
}

static bool put_text(struct output *out, object *text) {
  intptr_t length;
  py.Py_IncRef(text);
  const char *utf8 = py.PyUnicode_AsUTF8AndSize(text, &length);
  if (!utf8) py.PyErr_Clear();
  py.Py_DecRef(text);
  uint8_t *to = utf8 ? extend(out, 4 + (size_t)length) : NULL;
  if (!to) return false;
  memcpy(bridge_put(to, (uint64_t)length, 4), utf8, (size_t)length);
  return true;
}

static bool put_int(struct output *out, object *value) {
  int overflow;
  long long number = py.PyLong_AsLongLongAndOverflow(value, &overflow);
  return !overflow && put_tag(out, TAG_INT, (uint64_t)number, 8);
}

static bool put_float(struct output *out, object *value) {
  double number = py.PyFloat_AsDouble(value);
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  return put_tag(out, TAG_FLOAT, bits, 8);
}

/* The result is borrowed from the value. */
static object *type_of(object *value) {
  object *type = py.PyObject_Type(value);
  py.Py_DecRef(type);
  return type;
}

static bool put_value(struct output *out, object *value, int depth);

static bool put_list(struct output *out, object *list, intptr_t count, object *(*item)(object *, intptr_t), int depth) {
  if (!put_tag(out, TAG_LIST, (uint64_t)count, 4)) return false;
  for (intptr_t i = 0; i < count; i++) {
    if (!put_value(out, item(list, i), depth + 1)) return false;
  }
  return true;
}

static bool put_dict(struct output *out, object *dict, int depth) {
  intptr_t count = py.PyDict_Size(dict);
  if (count > MAX_COPIED_KEYS || !put_tag(out, TAG_MAP, (uint64_t)count, 4)) return false;
  intptr_t position = 0;
  object *key, *value;
  while (py.PyDict_Next(dict, &position, &key, &value)) {
    if (type_of(key) != py.str_type || !put_text(out, key) || !put_value(out, value, depth + 1)) return false;
  }
  return true;
}

/* Only the exact built-in types are plain: a subclass may have code of its own. */
static bool put_value(struct output *out, object *value, int depth) {
  if (value == py.none) return put_tag(out, TAG_NULL, 0, 0);
  if (value == py.false_object) return put_tag(out, TAG_FALSE, 0, 0);
  if (value == py.true_object) return put_tag(out, TAG_TRUE, 0, 0);
  object *type = type_of(value);
  if (type == py.str_type) return put_tag(out, TAG_STRING, 0, 0) && put_text(out, value);
  if (type == py.int_type) return put_int(out, value);
  if (type == py.float_type) return put_float(out, value);
  if (depth > MAX_DEPTH) return false;
  if (type == py.list_type) return put_list(out, value, py.PyList_Size(value), py.PyList_GetItem, depth);
  if (type == py.tuple_type) return put_list(out, value, py.PyTuple_Size(value), py.PyTuple_GetItem, depth);
  return type == py.dict_type && put_dict(out, value, depth);
}

static bool put_request(struct output *out, object *request) {
  object *type = type_of(request);
  out->ceiling = out->length + MAX_REQUEST;
  return (type == py.list_type || type == py.tuple_type) && put_value(out, request, 0);
}

/* Comes before the other two. It is false if the table has another size, and so is from another version. */
POLYPERM_API int32_t polyperm_python_start(const struct python *table, size_t size) {
  if (!table || size != sizeof py) return false;
  py = *table;
  return true;
}

/* Decides a request, or returns NOT_PLAIN. */
POLYPERM_API int32_t polyperm_python_enforce(polyperm_handle enforcer, object *request) {
  struct output out;
  begin(&out);
  int32_t status = put_request(&out, request) ? polyperm_enforce_encoded(enforcer, out.bytes, out.length) : NOT_PLAIN;
  end(&out);
  return status;
}

/* Returns the requests of a list as bytes, one after another. The bytes are empty if any is not plain. */
POLYPERM_API object *polyperm_python_encode(object *requests) {
  struct output out;
  begin(&out);
  bool is_plain = type_of(requests) == py.list_type;
  for (intptr_t i = 0; is_plain && i < py.PyList_Size(requests); i++) {
    is_plain = put_request(&out, py.PyList_GetItem(requests, i));
  }
  object *encoded = py.PyBytes_FromStringAndSize((const char *)out.bytes, is_plain ? (intptr_t)out.length : 0);
  end(&out);
  return encoded;
}
