/* The C that the Go files call. Calls go one way: bridge.c, then Go, then kept.c and answer.c. */
#ifndef POLYPERM_BRIDGE_H
#define POLYPERM_BRIDGE_H

#include <stdint.h>
#include <stdlib.h>

#include "answer.h"
#include "kept.h"

#endif
