/*
 * Zhong et al.'s LDV, HDV and AHDV give the counts of `exact`, when a sketch's times are the
 * numbers of the basic windows and it is trimmed as they expire.
 */
#include "reference/zhong.h"
#include "sketch/value/window.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#define SLIDES 40
#define MOST_IN_BASIC_WINDOW 120

static size_t
count_after_expiry(Sketch *sketch, Tick oldest)
{
	Writer stored = {0};

	sketch_trim(sketch, oldest);
	sketch_encode(sketch, &stored);

	const View view = build_open(&stored);

	return (size_t) window_count((Window){&view, oldest}, 2).estimate;
}

/* Basic windows vary in size, and some are empty. */
static bool
counts_agree(Zhong algorithm, size_t length, uint64_t domain, Random *random)
{
	Compound *const compound = compound_create(algorithm, length);
	Sketch *const sketch = build_empty("exact");
	Row *const rows = mem_alloc(SLIDES * MOST_IN_BASIC_WINDOW * sizeof(Row));
	size_t count = 0;
	bool agree = true;

	for (Tick now = 0; now < SLIDES; now++)
	{
		const Tick oldest = now + 1 - (Tick) length;
		const uint64_t most = random_below(random, 5) == 0 ? 1 : MOST_IN_BASIC_WINDOW;

		for (uint64_t left = random_below(random, most); left > 0; left--, count++)
		{
			rows[count] = (Row){.key = (int64_t) random_below(random, domain), .tick = now};
			compound_add(compound, rows[count].key);
			build_add(sketch, rows[count].key, now);
		}

		const size_t theirs = compound_slide(compound);

		agree &= theirs == count_after_expiry(sketch, oldest);
		agree &= theirs == stream_count_since(rows, count, oldest);
	}
	compound_destroy(compound);
	host_free_all();
	return agree;
}

int
main(void)
{
	static const size_t lengths[] = {1, 2, 10, 25};
	static const uint64_t domains[] = {1, 100, 2000, UINT64_C(1) << 60};
	Random random = {2013};

	for (Zhong algorithm = 0; algorithm < ZHONG_COUNT; algorithm++)
	{
		bool agree = true;

		for (size_t i = 0; i < 4; i++)
			for (size_t j = 0; j < 4; j++)
				agree &= counts_agree(algorithm, lengths[i], domains[j], &random);
		tap_check(agree, "%s equals exact and brute force after every slide",
				  zhong_names[algorithm]);
	}
	return tap_done();
}
