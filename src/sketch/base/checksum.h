/*
 * The checksum that ends a stored sketch: the low half of the unseeded XXH3.
 */
#ifndef DCSW_CHECKSUM_H
#define DCSW_CHECKSUM_H

#include "sketch/base/runtime.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#define CHECKSUM_SIZE 4

static inline uint32_t
checksum_of(const uint8_t *bytes, size_t size)
{
	return (uint32_t) XXH3_64bits(bytes, size);
}

#endif
