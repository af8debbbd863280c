/*
 * The bytes of a distinct-count sketch depend only on its settings and each key's latest
 * tick: not on order, repeats, batching, merge trees, or when it was trimmed or coarsened.
 */
#include "sketch/base/processor.h"
#include "sketch/value/single.h"
#include "sketch/value/textform.h"
#include "sketch/value/window.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

typedef struct Case
{
	const char *settings;
	const char *finer; /* settings whose union with the first is the first */
	size_t most_rows;
} Case;

typedef struct Trial
{
	const Case *config;
	const Row *rows;
	size_t count;
	Writer expected;
	Random *random;
} Trial;

static const Case cases[] = {
	{"pcsa", "pcsa epsilon=0.01 recent=300", 90000},
	{"pcsa l=64 zeta=3 recent=0", "pcsa l=256 zeta=3 recent=5", 40000},
	{"pcsa l=2 recent=1 seed=9", "pcsa l=4 recent=1 seed=9", 3000},
	{"sefm", "sefm recent=1000", 30000},
	{"sefm l=64 recent=3", "sefm l=64", 90000},
	{"skyband", "skyband epsilon=0.015", 90000},
	{"skyband k=20 l=3 recent=4", "skyband k=500 l=4 recent=4", 40000},
	{"skyband k=8 recent=100", "skyband k=300 recent=100", 40000},
	{"exact", "exact recent=999", 40000},
};

static bool
is_expected(const Trial *trial, Writer stored)
{
	const bool same = build_equal(&trial->expected, &stored);

	writer_free(&stored);
	return same;
}

static bool
holds_for_latest_rows_shuffled(const Trial *trial)
{
	size_t count = trial->count;
	Row *const latest = stream_latest(trial->rows, &count);

	rows_shuffle(latest, count, trial->random);
	return is_expected(trial, build_from_rows(trial->config->settings, latest, count));
}

/* As under OVER, where the final function runs between rows. */
static bool
holds_for_repeats_and_pauses(const Trial *trial)
{
	Sketch *const sketch = build_empty(trial->config->settings);

	for (size_t i = 2 * trial->count; i-- > 0;)
	{
		Writer pause = {0};

		build_add(sketch, trial->rows[i % trial->count].key,
				  trial->rows[i % trial->count].tick);
		if (random_below(trial->random, trial->count) == 0)
			sketch_encode(sketch, &pause);
	}
	return is_expected(trial, build_finish(sketch));
}

/* Parts overlap, and some are finer than the result. */
static bool
holds_for_merge_trees(const Trial *trial)
{
	Writer parts[6];
	size_t count = 2 + (size_t) random_below(trial->random, 5);
	size_t end = trial->count;

	for (size_t i = count; i-- > 0;)
	{
		const size_t start = i == 0 ? 0 : (size_t) random_below(trial->random, end + 1);

		parts[i] = build_from_rows(i % 2 == 0 ? trial->config->settings : trial->config->finer,
								   trial->rows + start / 2, end - start / 2);
		end = start;
	}
	for (; count > 1; count--)
	{
		const size_t into = (size_t) random_below(trial->random, count - 1);

		parts[into] = build_union(&parts[count - 1], &parts[into]);
	}
	return is_expected(trial, parts[0]);
}

/* As dcsw_union_agg merges days: much of the older parts is never decoded. */
static bool
holds_for_runs_of_rows(const Trial *trial)
{
	Sketch *const sketch = build_empty(trial->config->settings);
	const size_t longest = 1 + trial->count / (1 + random_below(trial->random, 20));

	for (size_t start = 0; start < trial->count;)
	{
		const size_t count =
			smaller(trial->count - start, 1 + random_below(trial->random, longest));
		const Writer part =
			build_from_rows(start % 5 == 1 ? trial->config->finer : trial->config->settings,
							trial->rows + start, count);
		const View view = build_open(&part);

		sketch_absorb(sketch, &view);
		if (random_below(trial->random, 16) == 0)
			sketch_merge_backlog(sketch);
		start += count;
	}
	return is_expected(trial, build_finish(sketch));
}

/* A sketch of one event from its prefix is the one that the encoder writes, and reads back
 * unless it is damaged. */
static bool
holds_for_single_events(const Trial *trial)
{
	bool right = true;

	for (size_t i = 0; i < trial->count && i < 40; i++)
	{
		const Writer stored = build_from_rows(trial->config->settings, &trial->rows[i], 1);
		const Header header = build_open(&stored).header;
		const HeaderPrefix prefix = header_prefix_of(&header);
		const Entry entry = {integer_hash(trial->rows[i].key, header.settings.seed),
							 trial->rows[i].tick};
		uint8_t bytes[MAX_SINGLE_BYTES];
		Entry loaded = {0};

		if (prefix.size == 0)
			return header.settings.recent == 0;

		const size_t size = single_store(bytes, &prefix, entry);

		right &= size == stored.size && memcmp(bytes, stored.data, size) == 0 &&
				 single_load(reader_over(bytes, size), &prefix, &loaded) &&
				 loaded.hash == entry.hash && loaded.tick == entry.tick;
		bytes[smaller(i, size - 1)] ^= (uint8_t) (1U << i % 8);
		right &= !single_load(reader_over(bytes, size), &prefix, &loaded);
	}
	return right;
}

/* The last few rows go in as dcsw_add would put them: through the stored form. */
static bool
holds_for_single_adds(const Trial *trial)
{
	const size_t bulk = trial->count > 3 ? trial->count - 3 : 0;
	Writer stored = build_from_rows(trial->config->settings, trial->rows, bulk);

	for (size_t i = bulk; i < trial->count; i++)
	{
		const View view = build_open(&stored);
		Sketch *const sketch = build_empty(trial->config->settings);

		sketch_absorb(sketch, &view);
		build_add(sketch, trial->rows[i].key, trial->rows[i].tick);
		stored = build_finish(sketch);
	}
	return is_expected(trial, stored);
}

static bool
holds_without_vector_instructions(const Trial *trial)
{
	processor_force_portable(true);

	const bool holds = holds_for_merge_trees(trial);

	processor_force_portable(false);
	return holds;
}

static bool
trimming_equals_filtering(const Trial *trial)
{
	const Tick before = trial->rows[random_below(trial->random, trial->count)].tick;
	const View view = build_open(&trial->expected);
	Sketch *const trimmed = build_empty(trial->config->settings);
	Sketch *const filtered = build_empty(trial->config->settings);

	sketch_absorb(trimmed, &view);
	sketch_trim(trimmed, before);
	for (size_t i = 0; i < trial->count; i++)
		if (trial->rows[i].tick >= before)
			build_add(filtered, trial->rows[i].key, trial->rows[i].tick);
	sketch_trim(filtered, before);

	const Writer one = build_finish(trimmed);
	const Writer other = build_finish(filtered);

	sketch_open_verified(reader_over(one.data, one.size));
	return build_equal(&one, &other);
}

static bool
trimming_the_header_equals_trimming(const Trial *trial)
{
	const View view = build_open(&trial->expected);
	const Tick oldest = view.header.settings.method->oldest(&view);
	bool right = true;

	for (int later = oldest == TICK_MIN; later <= (oldest < TICK_MAX); later++)
	{
		Sketch *const sketch = build_empty(trial->config->settings);
		Writer quick = {0};

		sketch_absorb(sketch, &view);
		sketch_trim(sketch, oldest + later);

		const Writer slow = build_finish(sketch);
		const View trimmed = build_open(&slow);
		const size_t size = reader_left(&view.payload);

		if (sketch_trim_header(&view, oldest + later, false, &quick))
			right &= !later && build_equal(&quick, &slow);
		else
			right &= later && (reader_left(&trimmed.payload) != size ||
							   memcmp(trimmed.payload.at, view.payload.at, size) != 0);
	}
	return right;
}

static bool
survives_its_text_form(const Trial *trial)
{
	const View view = build_open(&trial->expected);
	const char *const text = textform_print(&view);
	Writer parsed = {0};

	textform_parse(text, strlen(text), &parsed);
	return is_expected(trial, parsed);
}

/* Windows of up to `recent` keys are exact, and no larger window is called so wrongly. */
static bool
is_exact_where_promised(const Trial *trial)
{
	const View view = build_open(&trial->expected);
	size_t count = trial->count;
	const Row *const latest = stream_latest(trial->rows, &count);
	bool right = true;

	for (size_t i = 0; i < count; i += 1 + count / 300)
	{
		const Count keys = window_count((Window){&view, latest[i].tick}, 2);
		uint64_t truth = 0;

		for (size_t j = 0; j < count; j++)
			truth += latest[j].tick >= latest[i].tick;
		right &=
			keys.exact ? keys.estimate == (double) truth : truth > view.header.settings.recent;
		right &= keys.low <= keys.estimate && keys.estimate <= keys.high;
	}
	return right;
}

static const struct
{
	const char *name;
	bool (*holds)(const Trial *trial);
} properties[] = {
	{"same bytes from each key's latest row, shuffled", holds_for_latest_rows_shuffled},
	{"same bytes with repeats, backward, and encoded midway", holds_for_repeats_and_pauses},
	{"same bytes from any merge tree, with finer parts", holds_for_merge_trees},
	{"same bytes from many runs of rows", holds_for_runs_of_rows},
	{"same bytes from a prefix", holds_for_single_events},
	{"same bytes from single additions", holds_for_single_adds},
	{"same bytes without vector instructions", holds_without_vector_instructions},
	{"trimming equals never having seen the old rows", trimming_equals_filtering},
	{"a trim changes only the header just if it forgets nothing",
	 trimming_the_header_equals_trimming},
	{"the text form reads back", survives_its_text_form},
	{"exact where promised", is_exact_where_promised},
};

#define PROPERTY_COUNT (sizeof properties / sizeof properties[0])

static void
test_case(const Case *config, Random *random)
{
	int failures[PROPERTY_COUNT] = {0};

	for (int round = 0; round < tap_trials(8, 4) * SHAPE_COUNT; round++)
	{
		/* Sizes are spread over every order of magnitude, and each shape gets the largest. */
		const size_t most =
			config->most_rows >> (round < SHAPE_COUNT ? 0 : random_below(random, 12));
		const size_t count = 1 + most / 2 + (size_t) random_below(random, most / 2 + 1);
		const size_t keys = 1 + (4 * count >> random_below(random, 7));
		Trial trial = {.config = config,
					   .rows = stream_make((Shape) (round % SHAPE_COUNT), count, keys, random),
					   .count = count,
					   .random = random};

		trial.expected = build_from_rows(config->settings, trial.rows, count);
		for (size_t p = 0; p < PROPERTY_COUNT; p++)
			failures[p] += !properties[p].holds(&trial);
		host_free_all();
	}
	for (size_t p = 0; p < PROPERTY_COUNT; p++)
		tap_check(failures[p] == 0, "%s: %s", config->settings, properties[p].name);
}

int
main(void)
{
	Random random = {1};

	for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++)
		test_case(&cases[i], &random);
	return tap_done();
}
