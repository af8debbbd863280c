/*
 * The entropy coder, which never divides, against the format's own arithmetic, at every length.
 */
#include "sketch/base/processor.h"
#include "sketch/codec/rans.h"
#include "support/host.h"
#include "support/random.h"
#include "support/tap.h"

#define MOST_KINDS 300

typedef struct Sequence
{
	uint32_t *symbols;
	size_t count;
	size_t kinds;
	RansRange ranges[MOST_KINDS];
	uint64_t starts[MOST_KINDS + 1];
} Sequence;

/* The more `skew`, the more of the symbols are 0.  Some occur once, and some never. */
static Sequence
make_sequence(unsigned scale, unsigned skew, Random *random)
{
	Sequence it = {.count = (size_t) 1 << scale,
				   .kinds = 2 + random_below(random, MOST_KINDS - 1)};

	it.symbols = mem_alloc(it.count * sizeof(uint32_t));
	for (size_t i = 0; i < it.count; i++)
	{
		const bool is_rare = random_below(random, UINT64_C(1) << skew) == 0;

		it.symbols[i] = i == 0 ? 1 : is_rare ? (uint32_t) random_below(random, it.kinds) : 0;
		it.ranges[it.symbols[i]].size++;
	}
	for (size_t symbol = 0; symbol < it.kinds; symbol++)
	{
		it.ranges[symbol].start = (uint32_t) it.starts[symbol];
		it.starts[symbol + 1] = it.starts[symbol] + it.ranges[symbol].size;
	}
	return it;
}

static bool
is_textbook_code(const Sequence *it, const Writer *code)
{
	uint64_t states[4] = {1U << 31, 1U << 31, 1U << 31, 1U << 31};
	size_t end = code->size;

	for (size_t i = it->count; i-- > 0;)
	{
		const RansRange range = it->ranges[it->symbols[i]];
		uint64_t *const state = &states[i % 4];

		if (*state / range.size >= (UINT64_C(1) << 63) / it->count)
		{
			end -= 4;
			if (end < sizeof states || load_le32(code->data + end) != (uint32_t) *state)
				return false;
			*state >>= 32;
		}
		*state = *state / range.size * it->count + *state % range.size + range.start;
	}
	for (size_t lane = 0; lane < 4; lane++)
		if (load_le64(code->data + 8 * lane) != states[lane])
			return false;
	return end == sizeof states;
}

/* Alone, or together with another code. */
static bool
reads_back(Sequence *its, const Writer *codes, size_t code_count)
{
	const size_t count = its[0].count;
	uint32_t *const slots = mem_alloc(code_count * count * sizeof(uint32_t));
	RansCode opened[RANS_AT_ONCE];
	bool right = true;

	for (size_t c = 0; c < code_count; c++)
		opened[c] = (RansCode){.bytes = reader_over(codes[c].data, codes[c].size),
							   .starts = its[c].starts,
							   .kinds = its[c].kinds};
	rans_read(opened, code_count, slots, count);
	for (size_t i = 0; i < code_count * count; i++)
	{
		const RansRange range = its[i / count].ranges[its[i / count].symbols[i % count]];

		right &= slots[i] - range.start < range.size;
	}
	return right;
}

int
main(void)
{
	Random random = {1};

	for (unsigned scale = 2; scale <= 20; scale++)
	{
		bool right = true;

		for (unsigned round = 0; round < (scale <= 13 ? 40U : 4U); round++)
		{
			Sequence its[] = {make_sequence(scale, round / 2 * 7 % 10, &random),
							  make_sequence(scale, round / 4 % 10, &random)};
			Writer codes[2] = {0};

			processor_force_portable(round % 2 == 1);
			for (size_t c = 0; c < 2; c++)
				rans_write(&codes[c], its[c].symbols, its[c].count, its[c].ranges,
						   its[c].kinds);
			right &= is_textbook_code(its, codes) && reads_back(its, codes, 1) &&
					 reads_back(its, codes, 2);
			host_free_all();
		}
		tap_check(right, "2^%u symbols have the format's code, and read back", scale);
	}
	return tap_done();
}
