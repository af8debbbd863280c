/*
 *	code:  four states u64 | words u32...
 *
 * Symbol i goes through state i mod 4, so that four steps can be in flight at once.
 */
#include "sketch/codec/rans.h"

#include "sketch/base/bits.h"

#define LANES 4
#define STATES_SIZE (LANES * sizeof(uint64_t))

/* A state stays in [2^31, 2^63), and starts at the least. */
#define LEAST_STATE (UINT64_C(1) << 31)

/* What a state's low bits decode to. */
typedef struct Slot
{
	uint32_t symbol;
	uint32_t frequency;
	uint32_t offset; /* among the symbol's slots */
} Slot;

void
rans_write(Writer *out, const uint32_t *symbols, size_t count, const uint64_t *starts)
{
	const unsigned scale = trailing_zeros(count);
	const size_t most = STATES_SIZE + (count + 1) * sizeof(uint32_t);
	uint8_t *const code = writer_reserve(out, most);
	uint8_t *words = code + most;
	uint64_t states[LANES] = {LEAST_STATE, LEAST_STATE, LEAST_STATE, LEAST_STATE};

	for (size_t i = count; i-- > 0;)
	{
		const uint64_t start = starts[symbols[i]];
		const uint64_t frequency = starts[symbols[i] + 1] - start;
		uint64_t state = states[i % LANES];
		const size_t full = state >= frequency << (63 - scale);

		store_le32(words - sizeof(uint32_t), (uint32_t) state);
		words -= full * sizeof(uint32_t);
		state >>= full * 32;
		states[i % LANES] = (state / frequency << scale) + state % frequency + start;
	}

	const size_t words_size = (size_t) (code + most - words);

	for (size_t lane = 0; lane < LANES; lane++)
		store_le64(code + lane * sizeof(uint64_t), states[lane]);
	memmove(code + STATES_SIZE, words, words_size);
	out->size += STATES_SIZE + words_size;
}

static Slot *
make_slots(size_t count, const uint64_t *starts)
{
	Slot *const slots = mem_alloc(count * sizeof(Slot));
	uint32_t symbol = 0;

	for (size_t i = 0; i < count; i++)
	{
		symbol += i == starts[symbol + 1];
		slots[i] = (Slot){.symbol = symbol,
						  .frequency = (uint32_t) (starts[symbol + 1] - starts[symbol]),
						  .offset = (uint32_t) (i - starts[symbol])};
	}
	return slots;
}

void
rans_read(Reader *in, uint32_t *symbols, size_t count, const uint64_t *starts)
{
	const unsigned scale = trailing_zeros(count);
	const uint8_t *const code = read_bytes(in, STATES_SIZE);
	const size_t words_size = reader_left(in);
	const uint8_t *const last_word = read_bytes(in, words_size) + words_size - sizeof(uint32_t);
	Slot *const slots = make_slots(count, starts);
	uint64_t states[LANES];
	size_t taken = 0;

	for (size_t lane = 0; lane < LANES; lane++)
		states[lane] = load_le64(code + lane * sizeof(uint64_t));
	for (size_t i = 0; i < count; i += LANES)
	{
#pragma GCC unroll 4
		for (size_t lane = 0; lane < LANES; lane++)
		{
			const Slot *const slot = &slots[states[lane] & (count - 1)];
			const uint64_t state = slot->frequency * (states[lane] >> scale) + slot->offset;
			const size_t low = state < LEAST_STATE;

			/* A word is read on every step, to avoid a branch, so stay inside the code. */
			const uint8_t *const word =
				taken + sizeof(uint32_t) <= words_size ? code + STATES_SIZE + taken : last_word;

			symbols[i + lane] = slot->symbol;
			states[lane] = state << (low * 32) | (load_le32(word) & (0 - (uint64_t) low));
			taken += low * sizeof(uint32_t);
		}
	}
	if (taken != words_size)
		damaged("A level's code has the wrong length.");
	mem_free(slots);
}
