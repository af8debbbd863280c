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

/* The loops are compiled once more for the default length, whose shifts are then constants. */
#define USUAL_SCALE 12

/* With fewer than one in this many symbols not blank, a branch on them is worth its misses. */
#define SPARSE 8

/* How to push one symbol onto a state without dividing by its frequency. */
typedef struct Push
{
	uint64_t limit; /* a state from here up first gives off a word */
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
	Push push = {.limit = size << (63 - trailing_zeros(count)),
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

/* Writes the words backward from `words`, and returns where they then begin. */
static ALWAYS_INLINE uint8_t *
push_all(uint64_t *ends, uint8_t *words, const uint32_t *symbols, size_t count,
		 const Push *pushes)
{
	uint64_t states[LANES] = {LEAST_STATE, LEAST_STATE, LEAST_STATE, LEAST_STATE};

	for (const uint32_t *next = symbols + count; next > symbols; next -= LANES)
	{
#pragma GCC unroll 4
		for (size_t lane = LANES; lane-- > 0;)
		{
			const Push *const push = &pushes[(next - LANES)[lane]];
			uint64_t state = states[lane];

			if (__builtin_expect(state >= push->limit, 0))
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
			  const Push *pushes)
{
	return push_all(ends, words, symbols, count, pushes);
}

void
rans_write(Writer *out, const uint32_t *symbols, size_t count, const RansRange *ranges,
		   size_t kinds)
{
	const size_t most = STATES_SIZE + count * sizeof(uint32_t);
	Push *const pushes = mem_alloc(kinds * sizeof(Push));
	uint8_t *const code = writer_reserve(out, most);
	uint64_t states[LANES];

	for (size_t symbol = 0; symbol < kinds; symbol++)
		pushes[symbol] = push_for(ranges[symbol], count);

	const uint8_t *const words =
		can_use_avx2() ? push_all_avx2(states, code + most, symbols, count, pushes)
					   : push_all(states, code + most, symbols, count, pushes);
	const size_t words_size = (size_t) (code + most - words);

	for (size_t lane = 0; lane < LANES; lane++)
		store_le64(code + lane * sizeof(uint64_t), states[lane]);
	memmove(code + STATES_SIZE, words, words_size);
	out->size += STATES_SIZE + words_size;
	mem_free(pushes);
}

/* What a state's low bits decode to. */
typedef struct Slot
{
	uint32_t frequency;
	uint32_t offset; /* among the symbol's slots */
	uint32_t symbol;
} Slot;

typedef struct Decoder
{
	uint64_t states[LANES];
	const uint8_t *words;
	const uint8_t *end;
	const Slot *slots;
	size_t filled; /* the slots that are not a blank's */
} Decoder;

static _Noreturn void
wrong_length(void)
{
	damaged("A level's code has the wrong length.");
}

static ALWAYS_INLINE uint64_t
refilled(Decoder *decoder, uint64_t state)
{
	if (__builtin_expect(state >= LEAST_STATE, 1))
		return state;
	if ((size_t) (decoder->end - decoder->words) < sizeof(uint32_t))
		wrong_length();
	decoder->words += sizeof(uint32_t);
	return state << 32 | load_le32(decoder->words - sizeof(uint32_t));
}

/* If the sequence is sparse, blanks have no slots in the table. */
static ALWAYS_INLINE size_t
pop_all(Decoder decoder, RansItem *items, unsigned scale, bool is_sparse)
{
	const uint32_t count = UINT32_C(1) << scale;
	RansItem *next = items;

	for (uint32_t first = 0; first < count; first += LANES)
	{
#pragma GCC unroll 4
		for (uint32_t lane = 0; lane < LANES; lane++)
		{
			uint64_t state = decoder.states[lane];
			const size_t at = (size_t) (state & (count - 1));

			if (is_sparse && __builtin_expect(at >= decoder.filled, 1))
				state -= decoder.filled * ((state >> scale) + 1);
			else
			{
				const Slot *const slot = &decoder.slots[at];

				state = slot->frequency * (state >> scale) + slot->offset;
				next->place = first + lane;
				next->symbol = slot->symbol;
				next += at < decoder.filled;
			}
			decoder.states[lane] = refilled(&decoder, state);
		}
	}
	if (decoder.words != decoder.end)
		wrong_length();
	return (size_t) (next - items);
}

static void
fill_slots(Slot *slots, size_t size, size_t symbol)
{
	for (size_t i = 0; i < size; i++)
		slots[i] = (Slot){
			.frequency = (uint32_t) size, .offset = (uint32_t) i, .symbol = (uint32_t) symbol};
}

size_t
rans_read(Reader *in, RansItem *items, size_t count, const uint64_t *starts, size_t kinds)
{
	const unsigned scale = trailing_zeros(count);
	const size_t filled = (size_t) starts[kinds];
	const bool is_sparse = filled < count / SPARSE;
	const uint8_t *const code = read_bytes(in, STATES_SIZE);
	Slot *const slots = mem_alloc((is_sparse ? filled : count) * sizeof(Slot));
	Decoder decoder = {.end = in->end, .slots = slots, .filled = filled};
	size_t found = 0;

	decoder.words = read_bytes(in, reader_left(in));
	for (size_t lane = 0; lane < LANES; lane++)
		decoder.states[lane] = load_le64(code + lane * sizeof(uint64_t));
	for (size_t symbol = 0; symbol < kinds; symbol++)
		fill_slots(slots + starts[symbol], (size_t) (starts[symbol + 1] - starts[symbol]),
				   symbol);
	if (!is_sparse)
		fill_slots(slots + filled, count - filled, kinds);
	if (scale != USUAL_SCALE)
		found = pop_all(decoder, items, scale, is_sparse);
	else if (is_sparse)
		found = pop_all(decoder, items, USUAL_SCALE, true);
	else
		found = pop_all(decoder, items, USUAL_SCALE, false);
	mem_free(slots);
	return found;
}
