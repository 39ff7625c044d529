#ifndef GREET_H
#define GREET_H

/* Prints a greeting. Returns 0 on success. */
int greet(const char *name);

#endif
