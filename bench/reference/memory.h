/*
 * The references take their memory straight from the C library.
 */
#ifndef DCSW_REFERENCE_MEMORY_H
#define DCSW_REFERENCE_MEMORY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* Never NULL.  Free it with free(). */
static inline void *
zeroed(size_t count, size_t size)
{
	void *const block = calloc(count > 0 ? count : 1, size);

	if (block == NULL)
		abort();
	return block;
}

/* `count` is above 0. */
static inline void *
resized(void *old, size_t count, size_t size)
{
	void *const block = realloc(old, count * size);

	if (block == NULL)
		abort();
	return block;
}

#endif
