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

/* The length of a level with the default settings, which has a decoder of its own. */
#define USUAL_SCALE 12
#define USUAL_COUNT (1 << USUAL_SCALE)

/* From about so many bits a symbol, a branch for each 32-bit word is mispredicted too often. */
#define MANY_WORDS_BITS 2

/* The same for the decoder, as the bytes of a code of the usual length. */
#define MANY_WORDS_BYTES 768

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
 * Encodes the symbols, last first.  Writes the words backward from `words`, and returns where
 * they then begin.  `has_many_words` chooses the code without a branch.
 */
static ALWAYS_INLINE uint8_t *
push_all(uint64_t *ends, uint8_t *words, const uint32_t *symbols, size_t count,
		 const Push *pushes, bool has_many_words)
{
	uint64_t states[LANES] = {LEAST_STATE, LEAST_STATE, LEAST_STATE, LEAST_STATE};

	for (const uint32_t *next = symbols + count; next > symbols; next -= LANES)
	{
#pragma GCC unroll 4
		for (size_t lane = LANES; lane-- > 0;)
		{
			const Push *const push = &pushes[(next - LANES)[lane]];
			uint64_t state = states[lane];

			if (has_many_words)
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

	const uint8_t *const words =
		bits > MANY_WORDS_BITS * count
			? push_all(states, code + most, symbols, count, pushes, true)
			: push_all(states, code + most, symbols, count, pushes, false);
	const size_t words_size = (size_t) (code + most - words);

	for (size_t lane = 0; lane < LANES; lane++)
		store_le64(code + lane * sizeof(uint64_t), states[lane]);
	memmove(code + STATES_SIZE, words, words_size);
	out->size += STATES_SIZE + words_size;
	mem_free(pushes);
}

static _Noreturn void
wrong_length(void)
{
	damaged("A level's code has the wrong length.");
}

/*
 * For any length.  A slot's table entry is its symbol's frequency, and its place among those.
 */
static void
pop_any(const RansCode *code, uint32_t *slots, size_t count)
{
	uint32_t(*const table)[2] = mem_alloc(count * sizeof *table);
	const unsigned scale = trailing_zeros(count);
	Reader in = code->bytes;
	uint64_t states[LANES];

	for (size_t symbol = 0; symbol < code->kinds; symbol++)
		for (uint64_t start = code->starts[symbol], end = code->starts[symbol + 1],
					  slot = start;
			 slot < end; slot++)
		{
			table[slot][0] = (uint32_t) (end - start);
			table[slot][1] = (uint32_t) (slot - start);
		}
	for (size_t lane = 0; lane < LANES; lane++)
		states[lane] = load_le64(read_bytes(&in, sizeof(uint64_t)));
	for (size_t i = 0; i < count; i++)
	{
		const size_t slot = (size_t) (states[i % LANES] & (count - 1));
		uint64_t state = (states[i % LANES] >> scale) * table[slot][0] + table[slot][1];

		if (state < LEAST_STATE)
			state = state << 32 | load_le32(read_bytes(&in, sizeof(uint32_t)));
		states[i % LANES] = state;
		slots[i] = (uint32_t) slot;
	}
	if (reader_left(&in) != 0)
		wrong_length();
	mem_free(table);
}

typedef uint16_t EightNumbers __attribute__((vector_size(16)));

/*
 * The same table for the usual length, small enough that two stay in the fastest cache.  With
 * room for a word at every symbol, the copy of the words needs no check of its end.
 */
typedef struct Decoder
{
	uint16_t sizes[USUAL_COUNT + 8];
	uint16_t places[USUAL_COUNT + 8];
	uint8_t words[USUAL_COUNT * sizeof(uint32_t)];
} Decoder;

/* Returns the bytes of the first states. */
static const uint8_t *
decoder_fill(Decoder *decoder, const RansCode *code)
{
	Reader in = code->bytes;
	const uint8_t *const states = read_bytes(&in, STATES_SIZE);
	const size_t size = reader_left(&in);

	if (size + sizeof(uint32_t) > sizeof decoder->words)
		wrong_length();
	memcpy(decoder->words, read_bytes(&in, size), size);
	store_le32(decoder->words + size, 0);
	for (size_t symbol = 0; symbol < code->kinds; symbol++)
	{
		const size_t start = (size_t) code->starts[symbol];
		const size_t end = (size_t) code->starts[symbol + 1];
		const EightNumbers sizes = (EightNumbers){0} + (uint16_t) (end - start);
		EightNumbers places = {0, 1, 2, 3, 4, 5, 6, 7};

		for (size_t slot = start; slot < end; slot += 8, places += 8)
		{
			memcpy(decoder->sizes + slot, &sizes, sizeof sizes);
			memcpy(decoder->places + slot, &places, sizeof places);
		}
	}
	return states;
}

static ALWAYS_INLINE uint64_t
pop(const Decoder *decoder, uint64_t state, size_t *words_used, bool has_many_words)
{
	const size_t slot = state % USUAL_COUNT;
	const uint8_t *const word = decoder->words + *words_used * sizeof(uint32_t);

	state = (state >> USUAL_SCALE) * decoder->sizes[slot] + decoder->places[slot];
	if (has_many_words)
	{
		const uint64_t if_low = (uint64_t) ((int64_t) (state - LEAST_STATE) >> 63);

		*words_used -= if_low;
		return state << (if_low & 32) | (load_le32(word) & if_low);
	}
	if (__builtin_expect(state >= LEAST_STATE, 1))
		return state;
	++*words_used;
	return state << 32 | load_le32(word);
}

/* Each step waits for a load and a multiplication, so two codes take little longer than one. */
static ALWAYS_INLINE void
pop_usual(const RansCode *codes, size_t code_count, uint32_t *slots, bool has_many_words)
{
	Decoder decoders[RANS_AT_ONCE];
	uint64_t states[RANS_AT_ONCE][LANES];
	size_t words_used[RANS_AT_ONCE] = {0};

#pragma GCC unroll 2
	for (size_t c = 0; c < code_count; c++)
	{
		const uint8_t *const first = decoder_fill(&decoders[c], &codes[c]);

#pragma GCC unroll 4
		for (size_t lane = 0; lane < LANES; lane++)
			states[c][lane] = load_le64(first + lane * sizeof(uint64_t));
	}
	for (uint32_t *next = slots; next < slots + USUAL_COUNT; next += LANES)
	{
#pragma GCC unroll 8
		for (size_t i = 0; i < code_count * LANES; i++)
		{
			const size_t c = i / LANES;
			uint64_t *const state = &states[c][i % LANES];

			next[c * USUAL_COUNT + i % LANES] = *state % USUAL_COUNT;
			*state = pop(&decoders[c], *state, &words_used[c], has_many_words);
		}
	}
#pragma GCC unroll 2
	for (size_t c = 0; c < code_count; c++)
		if (STATES_SIZE + words_used[c] * sizeof(uint32_t) != reader_left(&codes[c].bytes))
			wrong_length();
}

static WITH_AVX2 void
pop_many_words_avx2(const RansCode *codes, size_t code_count, uint32_t *slots)
{
	if (code_count == 1)
		pop_usual(codes, 1, slots, true);
	else
		pop_usual(codes, 2, slots, true);
}

void
rans_read(const RansCode *codes, size_t code_count, uint32_t *slots, size_t count)
{
	if (count != USUAL_COUNT)
		for (size_t c = 0; c < code_count; c++)
			pop_any(&codes[c], slots + c * count, count);
	else if (reader_left(&codes[0].bytes) > MANY_WORDS_BYTES && can_use_avx2())
		pop_many_words_avx2(codes, code_count, slots);
	else if (code_count == 1)
		pop_usual(codes, 1, slots, false);
	else
		pop_usual(codes, 2, slots, false);
}
