/*
 * xxHash picks its vector code when it is compiled, so its AVX2 twin takes a file of its own.
 * Only GCC can be told so from within the file.
 */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#pragma GCC target("avx2")
#endif

#include "sketch/base/checksum.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

uint32_t
checksum_with_avx2(const uint8_t *bytes, size_t size)
{
	return (uint32_t) XXH3_64bits(bytes, size);
}
