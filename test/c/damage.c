/*
 * Damaged bytes are refused, and forged ones are refused or sound.
 */
#include "support/exercise.h"
#include "support/host.h"
#include "support/specimen.h"
#include "support/tap.h"

/* Changes to the header that make a grid far wider are left to limits.c. */
#define HEADER_BYTES 6

static void
verify(void *stored)
{
	const Writer *const bytes = stored;

	sketch_open_verified(reader_over(bytes->data, bytes->size));
}

static void
merge(void *stored)
{
	build_union(stored, stored);
}

static bool
is_refused(Writer *stored)
{
	return host_catch(verify, stored, NULL) && host_catch(merge, stored, NULL);
}

static bool
refuses_each_flip(Writer *stored, Random *random)
{
	bool all = true;

	for (size_t i = 0; i < stored->size; i++)
	{
		const uint8_t bit = (uint8_t) (1U << random_below(random, 8));

		stored->data[i] ^= bit;
		all &= is_refused(stored);
		stored->data[i] ^= bit;
	}
	return all;
}

static bool
refuses_each_prefix(const Writer *stored)
{
	bool all = true;

	for (Writer prefix = {.data = stored->data}; prefix.size < stored->size; prefix.size++)
		all &= is_refused(&prefix);
	return all;
}

static bool
refuses_a_byte_more(const Writer *stored)
{
	Writer longer = {0};

	write_bytes(&longer, stored->data, stored->size);
	write_byte(&longer, 0);
	exercise_fix_checksum(longer.data, longer.size);
	return host_catch(verify, &longer, NULL);
}

static bool
forgery_passes(const Writer *stored, Random *random)
{
	uint8_t *const forged = memcpy(mem_alloc(stored->size), stored->data, stored->size);

	forged[HEADER_BYTES + random_below(random, stored->size - HEADER_BYTES - 4)] ^=
		(uint8_t) (1U << random_below(random, 7));
	exercise_fix_checksum(forged, stored->size);
	return exercise_bytes(forged, stored->size);
}

static void
test_later_release(size_t position, uint8_t value, const char *what)
{
	Writer stored = build_key_range("pcsa", 0, 0, 10, 1);
	Caught caught;

	stored.data[position] = value;
	exercise_fix_checksum(stored.data, stored.size);
	tap_check(host_catch(verify, &stored, &caught) && caught.fault == FAULT_UNSUPPORTED &&
				  strstr(caught.text, "upgrade") != NULL,
			  "a later %s is named as such, not as damage", what);
}

int
main(void)
{
	const int trials = tap_trials(600, 150);
	Random random = {1};
	int valid = 0;
	int flips = 0;
	int prefixes = 0;
	int extended = 0;
	int forgeries = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		Writer stored = specimen_make(&random);

		valid += exercise_bytes(stored.data, stored.size);
		flips += refuses_each_flip(&stored, &random);
		prefixes += refuses_each_prefix(&stored);
		extended += refuses_a_byte_more(&stored);
		for (int i = 0; i < 10; i++)
			forgeries += forgery_passes(&stored, &random);
		host_free_all();
	}
	tap_check(valid == trials, "%d of %d sketches pass the full check", valid, trials);
	tap_check(flips == trials, "input and merges refuse a flipped bit in any byte");
	tap_check(prefixes == trials, "and a value that is cut short anywhere");
	tap_check(extended == trials, "input refuses a byte too many, under a good checksum");
	tap_check(forgeries > 0 && forgeries < 10 * trials,
			  "%d of %d forgeries are other valid sketches, and work as such", forgeries,
			  10 * trials);
	test_later_release(3, FORMAT_VERSION + 1, "format");
	test_later_release(4, CLOCK_INTEGER << 4 | 15, "method");
	host_free_all();
	return tap_done();
}
