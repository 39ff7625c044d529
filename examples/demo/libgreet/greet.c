#include <stdio.h>

#include "greet.h"

#ifndef GREETING
#define GREETING "Hello"
#endif

int greet(const char *name) {
  return printf("%s, %s!\n", GREETING, name) < 0;
}
