#include "exercise.h"

#include "build.h"
#include "host.h"
#include "sketch/frequency/ask/join.h"
#include "sketch/frequency/ask/keycounts.h"
#include "sketch/query/estimators.h"
#include "sketch/query/overlap.h"
#include "sketch/value/listed.h"
#include "sketch/value/textform.h"
#include "sketch/value/window.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct Subject
{
	Reader bytes;
	bool is_verified;
	View view;
	Tick since; /* somewhere among its events, with luck */
} Subject;

void
require(bool holds, const char *rule)
{
	if (holds)
		return;
	fprintf(stderr, "broken rule: %s\n", rule);
	abort();
}

void
exercise_fix_checksum(uint8_t *bytes, size_t size)
{
	if (size >= 4)
		store_le32(bytes + size - 4, (uint32_t) XXH3_64bits(bytes, size - 4));
}

static void
verify(void *argument)
{
	sketch_open_verified(((const Subject *) argument)->bytes);
}

static void
open_subject(void *argument)
{
	Subject *const subject = argument;
	const uint64_t noise = XXH3_64bits(subject->bytes.at, reader_left(&subject->bytes));

	subject->view = view_open(subject->bytes);
	subject->since = subject->view.header.horizon;
	if (view_is_empty(&subject->view))
		return;

	const uint64_t newest =
		tick_to_ordinal(subject->view.header.settings.method->newest(&subject->view));
	const uint64_t age = noise >> (noise % 64);

	if (age < newest && tick_from_ordinal(newest - age) > subject->since)
		subject->since = tick_from_ordinal(newest - age);
}

static void
check_count(const Subject *subject, Count count)
{
	require(!subject->is_verified ||
				(0 <= count.low && count.low <= count.estimate && count.estimate <= count.high),
			"a count lies between its bounds");
}

static void
count(void *argument)
{
	const Subject *const subject = argument;
	const Window windows[] = {{&subject->view, subject->view.header.horizon},
							  {&subject->view, subject->since}};

	check_count(subject, window_count(windows[0], 2));
	check_count(subject, window_count(windows[1], 2));
	check_count(subject, windows_intersection(windows, 2, 2));
}

static void
estimate(void *argument)
{
	const Subject *const subject = argument;
	const Method *const method = subject->view.header.settings.method;
	const char *const names[] = {method == &skyband_method ? "bjkst1" : "fm",
								 method == &skyband_method ? "bjkst3" : "bjkst2"};

	for (size_t i = 0; i < 2; i++)
	{
		const double keys = window_estimate((Window){&subject->view, subject->since},
											estimator_by_name(names[i], strlen(names[i])));

		require(!subject->is_verified || keys >= 0, "an estimate is a number from 0");
	}
}

static void
check_tally(const Subject *subject, RowTally tally)
{
	require(!subject->is_verified ||
				(tally.low <= tally.estimate && tally.estimate <= tally.high),
			"a frequency lies between its bounds");
}

static void
count_rows(void *argument)
{
	const Subject *const subject = argument;
	const Window all = {&subject->view, subject->view.header.horizon};
	const Window some = {&subject->view, subject->since};
	const Key key = key_from_text("key 5", 5);
	const Listing top = frequency_top(some, 3);
	const double joined = join_size(all, some);

	check_tally(subject, frequency_rows(some));
	check_tally(subject, frequency_of_key(all, &key));
	for (size_t i = 0; i < top.count; i++)
		check_tally(subject, top.keys[i].tally);
	require(!subject->is_verified || joined >= 0, "a join's size is a number from 0");
}

static Sketch *
copy_of(const Subject *subject)
{
	Sketch *const sketch = sketch_create(&subject->view.header.settings);

	sketch_absorb(sketch, &subject->view);
	return sketch;
}

static Writer
finish(const Subject *subject, Sketch *sketch)
{
	const Writer stored = build_finish(sketch);

	if (subject->is_verified)
		sketch_open_verified(reader_over(stored.data, stored.size));
	return stored;
}

static bool
is_original(const Subject *subject, const Writer *stored)
{
	return stored->size == reader_left(&subject->bytes) &&
		   memcmp(stored->data, subject->bytes.at, stored->size) == 0;
}

static void
merge_with_itself(void *argument)
{
	const Subject *const subject = argument;
	Sketch *const sketch = copy_of(subject);
	double keys = 0;

	sketch_absorb(sketch, &subject->view);
	if (sketch_count_unmerged(sketch, TICK_MIN, &keys) && subject->is_verified)
		require(keys == window_keys((Window){&subject->view, TICK_MIN}),
				"a union with itself counts the same before it is merged");

	const Writer twice = finish(subject, sketch);

	if (subject->is_verified && method_lists_keys(subject->view.header.settings.method))
		require(is_original(subject, &twice), "a union with itself changes nothing");
}

static void
add_events(void *argument)
{
	const Subject *const subject = argument;
	Sketch *const sketch = copy_of(subject);

	if (sketch->header.clock == CLOCK_UNSET)
		sketch_use_clock(sketch, CLOCK_INTEGER);
	build_add(sketch, 1, subject->since);
	build_add(sketch, 2, TICK_MAX);
	finish(subject, sketch);
}

static void
trim(void *argument)
{
	const Subject *const subject = argument;
	Sketch *const sketch = copy_of(subject);

	sketch_trim(sketch, subject->since);
	finish(subject, sketch);
}

static Writer
rounded_copy(const Subject *subject)
{
	Sketch *const sketch = copy_of(subject);

	sketch_round(sketch, TICKS_PER_HOUR, subject->since);
	return finish(subject, sketch);
}

static void
round_twice(void *argument)
{
	const Subject *const subject = argument;

	view_rounding_is_stale(&subject->view, TICKS_PER_HOUR, subject->since);
	if (subject->view.header.clock == CLOCK_INTEGER)
		return;

	const Writer once = rounded_copy(subject);
	Subject again = *subject;

	again.view = build_open(&once);

	const Writer twice = rounded_copy(&again);

	require(!subject->is_verified || build_equal(&once, &twice),
			"rounding twice is rounding once");
}

static void
coarsen(void *argument)
{
	const Subject *const subject = argument;
	Sketch *const sketch = copy_of(subject);
	Settings coarser = sketch->header.settings;

	coarser.recent /= 2;
	coarser.k -= coarser.k > 2;
	if (coarser.l > 2 && coarser.method != &sefm_method)
		coarser.l /= 2;
	sketch_coarsen(sketch, &coarser);
	finish(subject, sketch);
}

static void
print_and_parse(void *argument)
{
	const Subject *const subject = argument;
	const char *const text = textform_print(&subject->view);
	Writer parsed = {0};

	if (!subject->is_verified)
		return;
	textform_parse(text, strlen(text), &parsed);
	require(is_original(subject, &parsed), "the text parses back to the same bytes");
}

bool
exercise_bytes(const uint8_t *bytes, size_t size)
{
	static void (*const actions[])(void *argument) = {
		open_subject, count, estimate,    count_rows, merge_with_itself,
		add_events,   trim,  round_twice, coarsen,    print_and_parse};
	Subject subject = {.bytes = reader_over(bytes, size)};

	subject.is_verified = !host_catch(verify, &subject, NULL);
	for (size_t i = 0; i < sizeof actions / sizeof actions[0]; i++)
	{
		Caught caught;

		if (!host_catch(actions[i], &subject, &caught))
			continue;
		require(!subject.is_verified || caught.fault == FAULT_UNSUPPORTED ||
					caught.fault == FAULT_OVERFLOW,
				caught.text);
		if (subject.view.whole.at == NULL)
			break;
	}
	return subject.is_verified;
}
