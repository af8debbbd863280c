#include "sketch/grid/vector.h"

#include "sketch/base/bits.h"
#include "sketch/base/processor.h"

#ifdef HAVE_AVX2_TWINS
#include <immintrin.h>

static inline WITH_AVX2 __m256i
load_four(const Tick *ticks)
{
	return _mm256_loadu_si256((const __m256i *) ticks);
}

/* Takes from `b` the lanes whose top bit is set in `mask`, and the others from `a`. */
static inline WITH_AVX2 __m256i
choose(__m256i a, __m256i b, __m256i mask)
{
	return _mm256_castpd_si256(_mm256_blendv_pd(_mm256_castsi256_pd(a), _mm256_castsi256_pd(b),
												_mm256_castsi256_pd(mask)));
}

static WITH_AVX2 void
raise_by_bitmap_avx2(Tick *ticks, const uint8_t *bitmap, size_t count, Tick tick)
{
	const __m256i to_top[2] = {_mm256_setr_epi64x(63, 62, 61, 60),
							   _mm256_setr_epi64x(59, 58, 57, 56)};
	const __m256i raised = _mm256_set1_epi64x(tick);

	for (size_t i = 0; i < count; i += 8)
	{
		const __m256i bits = _mm256_set1_epi8((char) bitmap[i / 8]);

#pragma GCC unroll 2
		for (size_t half = 0; half < 2; half++)
		{
			const __m256i old = load_four(ticks + i + 4 * half);
			const __m256i changes = _mm256_and_si256(_mm256_sllv_epi64(bits, to_top[half]),
													 _mm256_cmpgt_epi64(raised, old));

			_mm256_storeu_si256((__m256i *) (ticks + i + 4 * half),
								choose(old, raised, changes));
		}
	}
}

static WITH_AVX2 size_t
later_ticks_avx2(const Tick *ticks, size_t count, Tick threshold, uint64_t *bitmap)
{
	const __m256i thresholds = _mm256_set1_epi64x(threshold);
	size_t total = 0;

	for (size_t word = 0; word < count / 64; word++, ticks += 64)
	{
		uint64_t later = 0;

#pragma GCC unroll 16
		for (size_t i = 0; i < 64; i += 4)
			later |= (uint64_t) _mm256_movemask_pd(_mm256_castsi256_pd(
						 _mm256_cmpgt_epi64(load_four(ticks + i), thresholds)))
					 << i;
		bitmap[word] = later;
		total += count_ones(later);
	}
	return total;
}

static WITH_AVX2 void
mark_numbers_below_avx2(const uint32_t *numbers, size_t count, uint32_t threshold,
						uint64_t *bitmap)
{
	const __m256i thresholds = _mm256_set1_epi32((int) threshold);

	for (size_t word = 0; word < count / 64; word++, numbers += 64)
	{
		uint64_t below = 0;

#pragma GCC unroll 8
		for (size_t i = 0; i < 64; i += 8)
			below |= (uint64_t) _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(
						 thresholds, _mm256_loadu_si256((const __m256i *) (numbers + i)))))
					 << i;
		bitmap[word] |= below;
	}
}
#endif

void
raise_by_bitmap(Tick *ticks, const uint8_t *bitmap, size_t count, Tick tick)
{
#ifdef HAVE_AVX2_TWINS
	if (can_use_avx2())
	{
		raise_by_bitmap_avx2(ticks, bitmap, count, tick);
		return;
	}
#endif
	for (size_t i = 0; i < count; i++)
	{
		const Tick offered = bitmap[i / 8] >> (i % 8) & 1 ? tick : TICK_MIN;

		ticks[i] = offered > ticks[i] ? offered : ticks[i];
	}
}

size_t
later_ticks(const Tick *ticks, size_t count, Tick threshold, uint64_t *bitmap)
{
	size_t total = 0;

#ifdef HAVE_AVX2_TWINS
	if (can_use_avx2())
		return later_ticks_avx2(ticks, count, threshold, bitmap);
#endif
	for (size_t word = 0; word < count / 64; word++, ticks += 64)
	{
		uint64_t later = 0;

		for (size_t i = 0; i < 64; i++)
			later |= (uint64_t) (ticks[i] > threshold) << i;
		bitmap[word] = later;
		total += count_ones(later);
	}
	return total;
}

void
mark_numbers_below(const uint32_t *numbers, size_t count, uint32_t threshold, uint64_t *bitmap)
{
#ifdef HAVE_AVX2_TWINS
	if (count % 64 == 0 && can_use_avx2())
	{
		mark_numbers_below_avx2(numbers, count, threshold, bitmap);
		return;
	}
#endif
	for (size_t first = 0; first < count; first += 64)
	{
		uint64_t below = 0;

		for (size_t i = 0; i < 64 && first + i < count; i++)
			below |= (uint64_t) (numbers[first + i] < threshold) << i;
		bitmap[first / 64] |= below;
	}
}
