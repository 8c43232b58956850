/* A user's program, for test_archives.py. Its paths are UTF-8 on every platform. */
#include <stdio.h>

#include "polyperm.h"

int main(void) {
  polyperm_handle enforcer = polyperm_open("mes règles 東京/model.conf", "mes règles 東京/policy.csv");
  if (enforcer < 0) {
    puts(polyperm_error());
    return 2;
  }
  const char *allowed[] = {"ana", "/books/2031", "write"}, *denied[] = {"ben", "/books/2031", "write"};
  printf("%d %d\n", polyperm_enforce(enforcer, allowed, 3), polyperm_enforce(enforcer, denied, 3));
  return polyperm_close(enforcer);
}
