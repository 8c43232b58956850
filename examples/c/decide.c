/* Usage: decide MODEL POLICY. Reads one comma-separated request a line, and prints allow or deny for each. */
#define _POSIX_C_SOURCE 200809L
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "polyperm.h"

enum { MOST_VALUES = 32 };

static char *trim(char *text) {
  char *end = text + strlen(text);
  while (end > text && isspace((unsigned char)end[-1])) *--end = 0;
  while (isspace((unsigned char)*text)) text++;
  return text;
}

/* Returns why the line could not be decided, or NULL. */
static const char *decide(polyperm_handle enforcer, char *line) {
  const char *values[MOST_VALUES];
  size_t count = 0;
  for (char *next; line; line = next) {
    if (count == MOST_VALUES) return "there are too many values";
    next = strchr(line, ',');
    if (next) *next++ = 0;
    values[count++] = trim(line);
  }
  int32_t status = polyperm_enforce(enforcer, values, count);
  if (status < 0) return polyperm_error();
  puts(status == POLYPERM_ALLOW ? "allow" : "deny");
  return NULL;
}

int main(int argc, char **argv) {
  if (argc != 3) {
    fputs("usage: decide MODEL POLICY < requests\n", stderr);
    return 2;
  }
  if (polyperm_version() != POLYPERM_VERSION) {
    fputs("libpolyperm.so and polyperm.h are of different versions\n", stderr);
    return 2;
  }
  polyperm_handle enforcer = polyperm_open(argv[1], argv[2]);
  if (enforcer < 0) {
    fprintf(stderr, "%s\n", polyperm_error());
    return 2;
  }

  char *line = NULL;
  const char *failure = NULL;
  size_t capacity = 0, number = 0;
  for (ssize_t length; !failure && (length = getline(&line, &capacity, stdin)) >= 0;) {
    number++;
    if (strlen(line) != (size_t)length) {
      failure = "it holds a NUL byte";
    } else if (*trim(line)) {
      failure = decide(enforcer, line);
    }
  }
  if (failure) fprintf(stderr, "request line %zu: %s\n", number, failure);
  free(line);
  polyperm_close(enforcer);
  return failure ? 2 : 0;
}
