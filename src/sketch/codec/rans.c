/*
 *	code:  four states u64 | words u32...
 *
 * Symbol i goes through state i mod 4, so that four steps can be in flight at once.
 */
#include "sketch/codec/rans.h"

#include "sketch/base/bits.h"
#include "sketch/base/processor.h"

#define LANES 4
#define STATES_SIZE (LANES * sizeof(uint64_t))

/* A state stays in [2^31, 2^63), and starts at the least. */
#define LEAST_STATE (UINT64_C(1) << 31)

/* The decoder is compiled once more for the default length, whose shifts are then constants. */
#define USUAL_SCALE 12
#define NARROW_SCALE 15

/* From about so many bits a symbol, words come too often for a branch. */
#define WORDY_BITS 2

/* How to push one symbol onto a state without dividing by its frequency. */
typedef struct Push
{
	uint64_t limit; /* a state above this first gives off a word */
	uint64_t reciprocal;
	uint32_t shift;
	uint32_t bias;
	uint64_t others; /* the slots that are not this symbol's */
} Push;

/*
 * For a state below 2^63, the quotient by f is exactly its product with 2^(63 + b) / f, rounded
 * up, shifted down by 63 + b, where 2^b is the first power of two from f up.  For an f of 1 the
 * product gives one too few, and the bias makes up for that.
 */
static Push
push_for(RansRange range, size_t count)
{
	const uint64_t size = range.size;
	Push push = {.limit = (size << (63 - trailing_zeros(count))) - 1,
				 .reciprocal = UINT64_MAX,
				 .bias = range.start + (uint32_t) count - 1,
				 .others = count - size};

	if (size < 2)
		return push;

	const unsigned bits = bit_length(size - 1);
	const uint64_t upper = UINT64_C(1) << (31 + bits);

	push.reciprocal = (upper / size << 32) + ((upper % size << 32) + size - 1) / size;
	push.shift = bits - 1;
	push.bias = range.start;
	return push;
}

/*
 * Writes the words backward from `words`, and returns where they then begin.  If there will be
 * many, a branch for each would be missed too often.
 */
static ALWAYS_INLINE uint8_t *
push_all(uint64_t *ends, uint8_t *words, const uint32_t *symbols, size_t count,
		 const Push *pushes, bool is_wordy)
{
	uint64_t states[LANES] = {LEAST_STATE, LEAST_STATE, LEAST_STATE, LEAST_STATE};

	for (const uint32_t *next = symbols + count; next > symbols; next -= LANES)
	{
#pragma GCC unroll 4
		for (size_t lane = LANES; lane-- > 0;)
		{
			const Push *const push = &pushes[(next - LANES)[lane]];
			uint64_t state = states[lane];

			if (is_wordy)
			{
				const int64_t if_full = -(int64_t) (push->limit < state);

				store_le32(words - sizeof(uint32_t), (uint32_t) state);
				words += if_full * (int64_t) sizeof(uint32_t);
				state >>= if_full & 32;
			}
			else if (__builtin_expect(state > push->limit, 0))
			{
				words -= sizeof(uint32_t);
				store_le32(words, (uint32_t) state);
				state >>= 32;
			}
			states[lane] =
				state + push->bias +
				(multiply_high(state, push->reciprocal) >> push->shift) * push->others;
		}
	}
	memcpy(ends, states, sizeof states);
	return words;
}

static WITH_AVX2 uint8_t *
push_all_avx2(uint64_t *ends, uint8_t *words, const uint32_t *symbols, size_t count,
			  const Push *pushes, bool is_wordy)
{
	return is_wordy ? push_all(ends, words, symbols, count, pushes, true)
					: push_all(ends, words, symbols, count, pushes, false);
}

void
rans_write(Writer *out, const uint32_t *symbols, size_t count, const RansRange *ranges,
		   size_t kinds)
{
	const size_t most = STATES_SIZE + (count + 1) * sizeof(uint32_t);
	Push *const pushes = mem_alloc(kinds * sizeof(Push));
	uint8_t *const code = writer_reserve(out, most);
	uint64_t states[LANES];
	uint64_t bits = 0; /* roughly */

	for (size_t symbol = 0; symbol < kinds; symbol++)
	{
		pushes[symbol] = push_for(ranges[symbol], count);
		bits +=
			(uint64_t) ranges[symbol].size * (trailing_zeros(count) - pushes[symbol].shift - 1);
	}

	const bool is_wordy = bits > WORDY_BITS * count;
	const uint8_t *const words =
		can_use_avx2() ? push_all_avx2(states, code + most, symbols, count, pushes, is_wordy)
					   : push_all(states, code + most, symbols, count, pushes, is_wordy);
	const size_t words_size = (size_t) (code + most - words);

	for (size_t lane = 0; lane < LANES; lane++)
		store_le64(code + lane * sizeof(uint64_t), states[lane]);
	memmove(code + STATES_SIZE, words, words_size);
	out->size += STATES_SIZE + words_size;
	mem_free(pushes);
}

/*
 * What a state's low bits decode to: its symbol's frequency, and its own place among the
 * symbol's slots.  A table of these is the decoder's working set, so up to NARROW_SCALE it has
 * half the size.
 */
typedef union Pops
{
	uint16_t (*narrow)[2];
	uint32_t (*wide)[2];
} Pops;

typedef uint16_t FourPops __attribute__((vector_size(16)));

static void
fill_narrow(uint16_t (*pops)[2], size_t size)
{
	const uint16_t f = (uint16_t) size;
	FourPops four = {f, 0, f, 1, f, 2, f, 3};

	for (size_t i = 0; i < size; i += 4, four += (FourPops){0, 4, 0, 4, 0, 4, 0, 4})
		memcpy(pops + i, &four, sizeof four);
}

static Pops
make_pops(size_t count, const uint64_t *starts, size_t kinds)
{
	const bool is_narrow = trailing_zeros(count) <= NARROW_SCALE;
	Pops pops;

	if (is_narrow)
		pops.narrow = mem_alloc(count * sizeof *pops.narrow + sizeof(FourPops));
	else
		pops.wide = mem_alloc(count * sizeof *pops.wide);
	for (size_t symbol = 0; symbol < kinds; symbol++)
	{
		const size_t start = (size_t) starts[symbol];
		const size_t size = (size_t) starts[symbol + 1] - start;

		if (is_narrow)
			fill_narrow(pops.narrow + start, size);
		for (size_t i = 0; !is_narrow && i < size; i++)
		{
			pops.wide[start + i][0] = (uint32_t) size;
			pops.wide[start + i][1] = (uint32_t) i;
		}
	}
	return pops;
}

static _Noreturn void
wrong_length(void)
{
	damaged("A level's code has the wrong length.");
}

static ALWAYS_INLINE void
pop_all(const uint8_t *code, const uint8_t *end, Pops pops, uint32_t *slots, unsigned scale)
{
	const size_t count = (size_t) 1 << scale;
	const uint8_t *words = code + STATES_SIZE;
	uint64_t states[LANES] = {load_le64(code), load_le64(code + 8), load_le64(code + 16),
							  load_le64(code + 24)};

	for (uint32_t *next = slots; next < slots + count; next += LANES)
	{
#pragma GCC unroll 4
		for (size_t lane = 0; lane < LANES; lane++)
		{
			const size_t slot = (size_t) (states[lane] & (count - 1));
			uint64_t state = states[lane] >> scale;

			next[lane] = (uint32_t) slot;
			state = scale <= NARROW_SCALE ? state * pops.narrow[slot][0] + pops.narrow[slot][1]
										  : state * pops.wide[slot][0] + pops.wide[slot][1];
			if (__builtin_expect(state < LEAST_STATE, 0))
			{
				if ((size_t) (end - words) < sizeof(uint32_t))
					wrong_length();
				state = state << 32 | load_le32(words);
				words += sizeof(uint32_t);
			}
			states[lane] = state;
		}
	}
	if (words != end)
		wrong_length();
}

void
rans_read(Reader *in, uint32_t *slots, size_t count, const uint64_t *starts, size_t kinds)
{
	const uint8_t *const code = read_bytes(in, STATES_SIZE);
	const Pops pops = make_pops(count, starts, kinds);

	read_bytes(in, reader_left(in));
	if (count == 1 << USUAL_SCALE)
		pop_all(code, in->end, pops, slots, USUAL_SCALE);
	else
		pop_all(code, in->end, pops, slots, trailing_zeros(count));
	mem_free(pops.narrow);
}
