/*
 * The checksum that ends a stored sketch: the low half of the unseeded XXH3.
 */
#ifndef DCSW_CHECKSUM_H
#define DCSW_CHECKSUM_H

#include "sketch/base/runtime.h"

#define CHECKSUM_SIZE 4

extern uint32_t checksum_of(const uint8_t *bytes, size_t size);

/* For checksum_of() alone. */
extern uint32_t checksum_with_avx2(const uint8_t *bytes, size_t size);

#endif
