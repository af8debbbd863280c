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
later_ticks_avx2(const Tick *ticks, size_t count, Tick bar, uint64_t *bitmap)
{
	const __m256i bars = _mm256_set1_epi64x(bar);
	size_t total = 0;

	for (size_t word = 0; word < count / 64; word++, ticks += 64)
	{
		uint64_t later = 0;

#pragma GCC unroll 16
		for (size_t i = 0; i < 64; i += 4)
			later |= (uint64_t) _mm256_movemask_pd(
						 _mm256_castsi256_pd(_mm256_cmpgt_epi64(load_four(ticks + i), bars)))
					 << i;
		bitmap[word] = later;
		total += count_ones(later);
	}
	return total;
}

static WITH_AVX2 void
mark_numbers_below_avx2(const uint32_t *numbers, size_t count, uint32_t bar, uint64_t *bitmap)
{
	const __m256i bars = _mm256_set1_epi32((int) bar);

	for (size_t word = 0; word < count / 64; word++, numbers += 64)
	{
		uint64_t below = 0;

#pragma GCC unroll 8
		for (size_t i = 0; i < 64; i += 8)
			below |= (uint64_t) _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(
						 bars, _mm256_loadu_si256((const __m256i *) (numbers + i)))))
					 << i;
		bitmap[word] |= below;
	}
}

/* An exact quotient by an odd number is the product with its inverse, and is then checked. */
static WITH_AVX2 void
stairs_of_ticks_avx2(const Tick *ticks, size_t count, Stairs stairs, uint32_t *numbers)
{
	const uint32_t odd = (uint32_t) (stairs.unit >> trailing_zeros(stairs.unit));
	uint32_t inverse = odd;

	for (int round = 0; round < 4; round++)
		inverse *= 2 - odd * inverse;

	const __m256i tops = _mm256_set1_epi64x(stairs.top);
	const __m256i bars = _mm256_set1_epi64x(stairs.bar);
	const __m256i twos = _mm256_set1_epi64x(trailing_zeros(stairs.unit));
	const __m256i odds = _mm256_set1_epi64x(odd);
	const __m256i inverses = _mm256_set1_epi64x(inverse);
	const __m256i most = _mm256_set1_epi64x(STAIRS - 1);

	for (size_t i = 0; i < count; i += 8)
	{
		__m256 halves[2];

#pragma GCC unroll 2
		for (size_t half = 0; half < 2; half++)
		{
			const __m256i four = load_four(ticks + i + 4 * half);
			const __m256i drop = _mm256_sub_epi64(tops, four);
			const __m256i n = _mm256_and_si256(
				_mm256_mul_epu32(_mm256_srlv_epi64(drop, twos), inverses), most);
			const __m256i fits =
				_mm256_cmpeq_epi64(_mm256_sllv_epi64(_mm256_mul_epu32(n, odds), twos), drop);

			halves[half] = _mm256_castsi256_ps(
				_mm256_and_si256(_mm256_and_si256(n, fits), _mm256_cmpgt_epi64(four, bars)));
		}

		const __m256 lows = _mm256_shuffle_ps(halves[0], halves[1], _MM_SHUFFLE(2, 0, 2, 0));

		_mm256_storeu_si256(
			(__m256i *) (numbers + i),
			_mm256_permute4x64_epi64(_mm256_castps_si256(lows), _MM_SHUFFLE(3, 1, 2, 0)));
	}
}

/* Leaves in `oldest` the least of every sixteenth tick.  `count` is a multiple of 16. */
static WITH_AVX2 void
oldest_of_lanes_avx2(const Tick *ticks, size_t count, Tick oldest[16])
{
	__m256i least[4];

	memcpy(least, ticks, sizeof least);
	for (size_t i = 16; i < count; i += 16)
	{
#pragma GCC unroll 4
		for (size_t part = 0; part < 4; part++)
		{
			const __m256i next = load_four(ticks + i + 4 * part);

			least[part] = choose(least[part], next, _mm256_cmpgt_epi64(least[part], next));
		}
	}
	memcpy(oldest, least, sizeof least);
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
later_ticks(const Tick *ticks, size_t count, Tick bar, uint64_t *bitmap)
{
	size_t total = 0;

#ifdef HAVE_AVX2_TWINS
	if (can_use_avx2())
		return later_ticks_avx2(ticks, count, bar, bitmap);
#endif
	for (size_t word = 0; word < count / 64; word++, ticks += 64)
	{
		uint64_t later = 0;

		for (size_t i = 0; i < 64; i++)
			later |= (uint64_t) (ticks[i] > bar) << i;
		bitmap[word] = later;
		total += count_ones(later);
	}
	return total;
}

void
mark_numbers_below(const uint32_t *numbers, size_t count, uint32_t bar, uint64_t *bitmap)
{
#ifdef HAVE_AVX2_TWINS
	if (count % 64 == 0 && can_use_avx2())
	{
		mark_numbers_below_avx2(numbers, count, bar, bitmap);
		return;
	}
#endif
	for (size_t first = 0; first < count; first += 64)
	{
		uint64_t below = 0;

		for (size_t i = 0; i < 64 && first + i < count; i++)
			below |= (uint64_t) (numbers[first + i] < bar) << i;
		bitmap[first / 64] |= below;
	}
}

bool
stairs_of_ticks(const Tick *ticks, size_t count, Stairs stairs, uint32_t *numbers)
{
#ifdef HAVE_AVX2_TWINS
	if (can_use_avx2())
	{
		stairs_of_ticks_avx2(ticks, count, stairs, numbers);
		return true;
	}
#endif
	(void) ticks, (void) count, (void) stairs, (void) numbers;
	return false;
}

Tick
oldest_tick(const Tick *ticks, size_t count)
{
	Tick oldest = TICK_MAX;

#ifdef HAVE_AVX2_TWINS
	Tick lanes[16];

	if (count > 0 && count % 16 == 0 && can_use_avx2())
	{
		oldest_of_lanes_avx2(ticks, count, lanes);
		ticks = lanes;
		count = 16;
	}
#endif
	for (size_t i = 0; i < count; i++)
		oldest = ticks[i] < oldest ? ticks[i] : oldest;
	return oldest;
}
