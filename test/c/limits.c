/*
 * What is past a limit is refused before it takes memory, and what is at a limit works.
 */
#include "sketch/grid/grid.h"
#include "sketch/query/overlap.h"
#include "sketch/value/keylist.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tap.h"

#define KB ((size_t) 1 << 10)
#define MB ((size_t) 1 << 20)

static const struct
{
	const char *at_limit;
	const char *past_it;
	const char *cause;
} limits[] = {
	{"pcsa l=1048576", "pcsa l=2097152", "l must be between"},
	{"sefm l=2", "sefm l=1", "l must be between"},
	{"pcsa zeta=1024", "pcsa zeta=1025", "zeta must be between"},
	{"pcsa recent=65536", "pcsa recent=65537", "recent must be between"},
	{"pcsa epsilon=0.00125", "pcsa epsilon=0.00124", "too small for method pcsa"},
	{"skyband k=1048576", "skyband k=1048577", "k must be between"},
	{"skyband k=2 l=64", "skyband k=2 l=65", "l must be between"},
	{"skyband k=524288 l=2", "skyband k=524289 l=2", "k times l"},
	{"exact seed=18446744073709551615", "exact seed=18446744073709551616", "fits 64 bits"},
};

static void
build_ten_keys(void *settings)
{
	Sketch *const sketch = build_empty(*(const char **) settings);

	for (int64_t key = 0; key < 10; key++)
		build_add(sketch, key, key);
	build_finish(sketch);
}

static void
test_settings(const char *at_limit, const char *past_it, const char *cause)
{
	Caught caught;

	tap_check(!host_catch(build_ten_keys, &at_limit, NULL) &&
				  host_catch(build_ten_keys, &past_it, &caught) &&
				  caught.fault == FAULT_PARAMETER && strstr(caught.text, cause) != NULL,
			  "\"%s\" works, and \"%s\" is refused", at_limit, past_it);
}

static Writer
forge_header(const char *settings)
{
	const Header header = {.settings = settings_parse(settings, strlen(settings)),
						   .clock = CLOCK_INTEGER,
						   .horizon = TICK_MIN};
	Writer out = {0};

	header_write(&out, &header);
	return out;
}

static void
verify_and_intersect(void *stored)
{
	const Writer *const bytes = stored;
	const View view = sketch_open_verified(reader_over(bytes->data, bytes->size));
	const Window windows[] = {{&view, TICK_MIN}, {&view, TICK_MIN}, {&view, TICK_MIN}};

	windows_intersection(windows, 3, 2);
}

static void
test_claimed_keys(uint64_t keys)
{
	Writer forged = forge_header("exact");
	const uint64_t one = 1;
	Caught caught;

	write_varint(&forged, keys);
	write_varint(&forged, 1);
	series_write(&forged, &one, 1);
	series_write(&forged, &one, 1);
	checksum_write(&forged, 0);
	host_reset_peak();
	tap_check(host_catch(verify_and_intersect, &forged, &caught) &&
				  caught.fault == FAULT_DAMAGED && host_peak_bytes() < 16 * KB,
			  "%zu bytes that claim %g keys are refused at once", forged.size, (double) keys);
	host_free_all();
}

/* The most memory that few bytes can stand for: the widest grid, with every cell hit. */
static void
test_fullest_grid(void)
{
	Writer forged = forge_header("pcsa l=1048576 recent=0");
	const Entry entry = {.hash = 1, .tick = 0};
	const uint64_t age = tick_to_age(entry.tick);

	keylist_write(&forged, &entry, 1);
	write_byte(&forged, GRID_LEVELS);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		const size_t start = forged.size;

		write_varint(&forged, MAX_SKETCH_WIDTH);
		write_varint(&forged, 1);
		series_write(&forged, &age, 1);
		write_section_from(&forged, start);
	}
	checksum_write(&forged, 0);
	host_reset_peak();

	const bool fails = host_catch(verify_and_intersect, &forged, NULL);

	tap_check(!fails && host_peak_bytes() < 450 * MB,
			  "the fullest grid, of %zu bytes, takes %zu MB", forged.size,
			  host_peak_bytes() / MB);
	host_free_all();
}

static void
write_too_much(void *out)
{
	writer_reserve(out, MAX_SKETCH_BYTES + 1);
}

static void
list_too_many(void *out)
{
	const Entry entry = {.hash = 1};

	keylist_write(out, &entry, MAX_LISTED_KEYS + 1);
}

static void
test_size(void (*action)(void *out), const char *cause)
{
	Writer out = {0};
	Caught caught;

	host_reset_peak();
	tap_check(host_catch(action, &out, &caught) && caught.fault == FAULT_LIMIT &&
				  strstr(caught.text, cause) != NULL && host_peak_bytes() < 16 * KB,
			  "\"%s\" comes before anything is written", cause);
}

int
main(void)
{
	for (size_t i = 0; i < sizeof limits / sizeof limits[0]; i++)
		test_settings(limits[i].at_limit, limits[i].past_it, limits[i].cause);
	host_free_all();
	test_claimed_keys(MAX_LISTED_KEYS);
	test_claimed_keys(UINT64_MAX);
	test_fullest_grid();
	test_size(write_too_much, "too large");
	test_size(list_too_many, "too many keys");
	return tap_done();
}
