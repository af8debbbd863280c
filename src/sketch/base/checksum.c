#include "sketch/base/checksum.h"

#include "sketch/base/processor.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

/* XXH3 uses no vectors up to this size. */
#define MOST_SHORT_BYTES 240

uint32_t
checksum_of(const uint8_t *bytes, size_t size)
{
	if (size > MOST_SHORT_BYTES && can_use_avx2())
		return checksum_with_avx2(bytes, size);
	return (uint32_t) XXH3_64bits(bytes, size);
}
