/*
 * Stored sketches and key hashes that every release must read: see test/fixtures/README.md.
 */
#include "sketch/frequency/ask/keycounts.h"
#include "sketch/value/listed.h"
#include "sketch/value/textform.h"
#include "sketch/value/window.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_FIELDS 9

typedef struct Fixture
{
	bool has_integer_keys;
	int64_t events;
	int64_t span;
	int64_t unit;
	int64_t binned_to;
	const char *roundings; /* as in format2.tsv */
	View view;
} Fixture;

static void
check_each_line(const char *path, size_t field_count, void (*check)(char *const *fields))
{
	FILE *const file = fopen(path, "r");
	char *line = NULL;
	size_t capacity = 0;
	int lines = 0;

	for (; file != NULL && getline(&line, &capacity, file) > 0; lines++)
	{
		char *fields[MOST_FIELDS];
		char *rest = line;

		for (size_t i = 0; i < field_count; i++)
			fields[i] = strsep(&rest, "\t\n");
		check(fields);
		host_free_all();
	}
	free(line);
	tap_check(file != NULL && fclose(file) == 0 && lines > 0, "%s has %d lines", path, lines);
}

static void
check_hashes(char *const *fields)
{
	const Key key = key_from_text(fields[2], strlen(fields[2]));

	tap_check(key_hash(&key, 0) == strtoull(fields[3], NULL, 16) &&
				  key_hash(&key, 7) == strtoull(fields[4], NULL, 16),
			  "hashes of %s '%.40s'", fields[0], fields[1]);
}

static void
check_settings(char *const *fields)
{
	const Settings settings = settings_parse(fields[0], strlen(fields[0]));

	tap_check(settings.epsilon == strtoull(fields[1], NULL, 10) &&
				  settings.l == strtoull(fields[2], NULL, 10) &&
				  settings.k == strtoull(fields[3], NULL, 10),
			  "what \"%s\" stands for", fields[0]);
}

static Key
key_of_event(const Fixture *fixture, int64_t i)
{
	const int64_t number = i % 2 == 0 ? fixture->events / i : i;

	if (fixture->has_integer_keys)
		return (Key){.kind = KEY_INTEGER, .integer = number};

	const char *const text =
		i % 4 == 3 ? formatted("00000000-0000-0000-0000-%012" PRId64, number)
				   : formatted("%s%" PRId64, i % 4 == 2 ? "\xC3\xA9" : "", number);

	return key_from_text(text, strlen(text));
}

/* The events, with each key's hash standing for it. */
static Row *
rows_of(const Fixture *fixture)
{
	Row *const rows = mem_alloc((size_t) fixture->events * sizeof(Row));

	for (int64_t i = 1; i <= fixture->events; i++)
	{
		const Key key = key_of_event(fixture, i);

		rows[i - 1] = (Row){.key = (int64_t) key_hash(&key, 0),
							.tick = i * 7919 % fixture->span * fixture->unit};
	}
	return rows;
}

static bool
holds_count(const Fixture *fixture, const Row *rows, Tick since)
{
	const double truth = (double) stream_count_since(rows, (size_t) fixture->events, since);
	const Count count = window_count((Window){&fixture->view, since}, 4);

	return count.low <= truth && truth <= count.high;
}

static bool
holds_frequency(const Fixture *fixture, const Row *rows, Tick since, int64_t event)
{
	const Key key = key_of_event(fixture, event);
	const RowTally tally = frequency_of_key((Window){&fixture->view, since}, &key);
	uint64_t truth = 0;

	for (int64_t i = 0; i < fixture->events; i++)
		truth += rows[i].key == rows[event - 1].key && rows[i].tick >= since;
	return tally.low <= truth && truth <= tally.high;
}

static bool
answers_truly(const Fixture *fixture, const Row *rows)
{
	const bool counts_rows = fixture->view.header.settings.method == &frequency_method;
	bool right = true;

	for (int64_t age = fixture->span; age > 0; age /= 2)
	{
		const Tick since = (fixture->span - age) * fixture->unit;

		if (since < fixture->view.header.horizon)
			continue;

		if (!counts_rows || fixture->view.header.settings.k > 0)
			right &= holds_count(fixture, rows, since);
		for (int64_t event = fixture->events; counts_rows && event > 0; event /= 2)
			right &= holds_frequency(fixture, rows, since, event);
	}
	return right;
}

/* Rounds to each "resolution@as_of" in turn. */
static void
round_as_listed(Sketch *sketch, const char *roundings)
{
	for (char *end = NULL; *roundings != '\0'; roundings = end)
	{
		const int64_t resolution = strtoll(roundings, &end, 10);

		sketch_round(sketch, resolution, strtoll(end + 1, &end, 10));
	}
}

static Writer
rebuild(const Fixture *fixture, const Row *rows)
{
	const Header *const header = &fixture->view.header;
	const int64_t width = fixture->binned_to > 0 ? fixture->binned_to : 1;
	Sketch *sketch = sketch_create(&header->settings);

	sketch_use_clock(sketch, header->clock);
	for (int64_t i = 1; i <= fixture->events; i++)
	{
		const Key key = key_of_event(fixture, i);

		sketch_add(sketch, &key, bin_start(rows[i - 1].tick, width), 1);
	}
	if (fixture->binned_to > 0)
	{
		const Writer binned = build_finish(sketch);
		const View view = build_open(&binned);

		sketch = sketch_create(&header->settings);
		sketch_absorb_binned(sketch, &view, width);
	}
	round_as_listed(sketch, fixture->roundings);
	sketch_trim(sketch, header->horizon);
	return build_finish(sketch);
}

static void
check_sketch(char *const *fields, int64_t binned_to, const char *roundings)
{
	Writer stored = {0};

	textform_parse(fields[6], strlen(fields[6]), &stored);

	const Fixture fixture = {.has_integer_keys = strcmp(fields[1], "integer") == 0,
							 .events = strtoll(fields[2], NULL, 10),
							 .span = strtoll(fields[3], NULL, 10),
							 .unit = strtoll(fields[4], NULL, 10),
							 .binned_to = binned_to,
							 .roundings = roundings,
							 .view = build_open(&stored)};
	const Header *const header = &fixture.view.header;
	const Tick horizon = strtoll(fields[5], NULL, 10);
	const char *const name =
		formatted("%s of %s events", settings_print(&header->settings), fields[2]);
	const Row *const rows = rows_of(&fixture);

	tap_check(strcmp(clock_name(header->clock), fields[0]) == 0 &&
				  header->horizon == (horizon == 0 ? TICK_MIN : horizon) &&
				  strcmp(textform_print(&fixture.view), fields[6]) == 0,
			  "%s opens, and prints as it was", name);
	tap_check(answers_truly(&fixture, rows), "%s bounds the truth in each window", name);
	if (!method_lists_keys(header->settings.method))
		return;

	const Writer rebuilt = rebuild(&fixture, rows);

	tap_check(build_equal(&rebuilt, &stored), "%s is what its events give today", name);
}

static void
check_format1(char *const *fields)
{
	check_sketch(fields, 0, "");
}

static void
check_format2(char *const *fields)
{
	check_sketch(fields, strtoll(fields[7], NULL, 10), fields[8]);
}

int
main(void)
{
	check_each_line("test/fixtures/hashes.tsv", 5, check_hashes);
	check_each_line("test/fixtures/settings.tsv", 4, check_settings);
	check_each_line("test/fixtures/format1.tsv", 7, check_format1);
	check_each_line("test/fixtures/format2.tsv", 9, check_format2);
	return tap_done();
}
