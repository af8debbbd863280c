/*
 * The method `frequency`: its table of operations, and the decisions on when to fold a summary
 * and when to decode a stored one.  README.md is a map of the parts.
 */
#include "sketch/frequency/ask/sampledkeys.h"
#include "sketch/frequency/build/errorbudget.h"
#include "sketch/frequency/build/folding.h"
#include "sketch/frequency/build/summaryround.h"
#include "sketch/value/method.h"

#include <inttypes.h>

/* 0.000001, in billionths. */
#define MIN_EPSILON 1000

/*
 * A fold takes time in proportion to the summary's size.  So the next one waits for MIN_BATCH
 * rows, plus BATCH_PER_SPAN for each span in the summary, unless the keys' bytes grow too large
 * first.
 */
#define MIN_BATCH 32768
#define BATCH_PER_SPAN 6
#define MIN_BATCH_NAME_BYTES ((size_t) 4 << 20)

/* A tail (payload.h) stores the key again for each row, so rows with long keys are folded. */
#define MAX_TAIL_KEY_BYTES 16384

typedef struct Frequency
{
	Summary summary;
	uint64_t load; /* at least summary_load() plus the batch's weight */

	/*
	 * The union of the horizons and roundings that were merged in.  The summary's own horizon
	 * is the cutoff that follows from them: see header_cutoff().
	 */
	Tick horizon;
	Rounding rounding;
	Bins bins; /* to round to in the next encoding */

	/* Limits until the next fold: rows or spans, bytes of keys, and indexed keys. */
	size_t room;
	size_t max_name_bytes;
	size_t max_indexed;

	/*
	 * The stored form of the summary, without its batch.  As long as only a few rows have been
	 * added, they are written as a tail before these same bytes.  That spares dcsw_add from
	 * decoding and encoding a large sketch for each row.
	 */
	Writer stored;
	bool stored_is_current;
	bool stored_is_unread; /* it has not been decoded into `summary` */
} Frequency;

static void
frequency_check(const Settings *settings)
{
	settings_check_range(settings, SETTING_EPSILON, MIN_EPSILON, BILLION - 1);
	settings_check_range(settings, SETTING_K, 0, MAX_SKETCH_WIDTH);
	if (settings->k == 1)
		raise_fault(FAULT_PARAMETER, "k must be 0 or at least 2, not 1", NULL, NULL);
}

/*
 * How many new keys are indexed between two folds (keymap.h).  Common keys show up early, so
 * they are among these.
 */
static size_t
max_new_indexed_keys(const Settings *settings)
{
	return 1024 + budget_keys(settings);
}

static void *
frequency_create(const Settings *settings)
{
	Frequency *const state = mem_alloc(sizeof(Frequency));

	*state = (Frequency){.summary = summary_create(settings),
						 .horizon = TICK_MIN,
						 .room = MIN_BATCH,
						 .max_name_bytes = MIN_BATCH_NAME_BYTES,
						 .max_indexed = max_new_indexed_keys(settings),
						 .stored_is_current = true};
	return state;
}

static void
frequency_destroy(void *opaque)
{
	Frequency *const state = opaque;

	summary_free(&state->summary);
	writer_free(&state->stored);
	mem_free(state);
}

/*
 * Decodes the stored form if need be, and drops it.  Call this before anything but the batch
 * changes.
 */
static void
decode_stored(Frequency *state)
{
	if (state->stored_is_unread)
	{
		const Stored stored = stored_open(reader_over(state->stored.data, state->stored.size));

		summary_read(&state->summary, &stored);
	}
	writer_free(&state->stored);
	state->stored_is_unread = false;
	state->stored_is_current = false;
}

static void
fold(Frequency *state)
{
	decode_stored(state);
	summary_fold(&state->summary);
	state->load = summary_load(&state->summary);
	state->room = MIN_BATCH + BATCH_PER_SPAN * summary_spans(&state->summary);
	state->max_indexed =
		max_new_indexed_keys(&state->summary.settings) + state->summary.keys.count;
	state->max_name_bytes = MIN_BATCH_NAME_BYTES + state->summary.keys.names.size * 3 / 2;
}

static inline void
fold_if_due(Frequency *state, size_t count)
{
	if (count >= state->room || state->summary.keys.names.size > state->max_name_bytes)
		fold(state);
	else
		state->room -= count;
}

static inline void
add_load(Frequency *state, uint64_t weight)
{
	if (weight > INT64_MAX - state->load)
		raise_fault(FAULT_OVERFLOW, "total weight of a sketch is out of range",
					formatted("It would exceed %" PRId64 ".", INT64_MAX),
					"Give the weights in a larger unit.");
	state->load += weight;
}

static void
frequency_add_event(void *opaque, const Key *key, Entry entry, int64_t weight)
{
	Frequency *const state = opaque;

	if (key->kind == KEY_TEXT && key->length > MAX_KEY_BYTES)
		raise_fault(FAULT_LIMIT,
					formatted("key of %zu bytes is too long for method frequency", key->length),
					formatted("Keys are held whole, up to %zu bytes.", MAX_KEY_BYTES),
					"Count a prefix or a digest of the key, such as md5(key).");
	add_load(state, (uint64_t) weight);
	batch_add(&state->summary.batch,
			  keymap_enter_row(&state->summary.keys, key, entry.hash, state->max_indexed),
			  entry.tick, (uint64_t) weight);
	fold_if_due(state, 1);
}

/*
 * Takes in a header's horizon and rounding.  The cutoff can move back, when a coarser rounding
 * widens the bin that the horizon is in.
 */
static void
move_horizon(Frequency *state, const Header *header)
{
	state->horizon = header->horizon > state->horizon ? header->horizon : state->horizon;
	state->rounding = rounding_union(&state->rounding, &header->rounding);

	const Tick cutoff = rounding_reach(&state->rounding, state->horizon);

	if (cutoff > state->summary.horizon && state->stored.size > 0)
		decode_stored(state);
	state->summary.horizon = cutoff;
}

/* The first stored summary is only copied, if it needs no trimming or coarsening. */
static void
absorb_summary(Frequency *state, const View *view, Reader bytes)
{
	Summary *const summary = &state->summary;
	const Stored stored = stored_open(bytes);

	add_load(state, stored.load);
	if (state->stored_is_current && state->stored.size == 0 &&
		header_cutoff(&view->header) >= summary->horizon &&
		settings_equal(&view->header.settings, &summary->settings))
	{
		write_bytes(&state->stored, bytes.at, reader_left(&bytes));
		state->stored_is_unread = true;
		return;
	}
	decode_stored(state);

	const size_t before = summary_spans(summary);

	summary_read(summary, &stored);
	fold_if_due(state, summary_spans(summary) - before);
}

static void
frequency_absorb(void *opaque, const View *view)
{
	Frequency *const state = opaque;
	Reader in = view->payload;
	Tail tail;

	tail_read(&in, &tail);
	move_horizon(state, &view->header);
	if (reader_left(&in) > 0)
		absorb_summary(state, view, in);
	for (size_t i = tail.count; i-- > 0;)
	{
		const TailRow *const row = &tail.rows[i];
		const Entry entry = {key_hash(&row->key, view->header.settings.seed), row->tick};

		frequency_add_event(state, &row->key, entry, (int64_t) row->weight);
	}
}

static bool
batch_fits_tail(const Summary *summary)
{
	size_t key_bytes = 0;

	if (summary->batch.count > MAX_TAIL_ROWS)
		return false;
	for (size_t n = 0; n < summary->batch.count; n++)
		key_bytes += summary->keys.entries[batch_row(&summary->batch, n).key_id].length;
	return key_bytes <= MAX_TAIL_KEY_BYTES;
}

static void
frequency_round(void *opaque, Bins bins)
{
	Frequency *const state = opaque;

	state->bins = bins;
}

/*
 * Rounds the stored form.  This avoids a fold, which would compress the summary further at
 * every rounding.
 */
static void
round_stored(Frequency *state)
{
	const Stored stored = stored_open(reader_over(state->stored.data, state->stored.size));
	Summary copy = summary_create(&state->summary.settings);

	copy.horizon = state->summary.horizon;
	summary_read(&copy, &stored);
	summary_round(&copy, state->bins);
	state->stored.size = 0;
	summary_write(&state->stored, &copy);
	summary_free(&copy);
}

static void
frequency_encode(void *opaque, const Header *header, Writer *out)
{
	Frequency *const state = opaque;
	Summary *const summary = &state->summary;
	const bool rounds = state->bins.resolution != 0;

	move_horizon(state, header);
	if (rounds)
		summary_round_batch(summary, state->bins);
	if (!state->stored_is_current || !batch_fits_tail(summary))
	{
		fold(state);
		if (rounds)
			summary_round(summary, state->bins);
		summary_write(&state->stored, summary);
		state->stored_is_current = true;
	}
	else if (rounds && state->stored.size > 0)
		round_stored(state);
	state->bins = (Bins){0};
	batch_sort(&summary->batch, summary->horizon);
	if (summary->batch.count == 0 && state->stored.size == 0)
		return;
	tail_write(out, &summary->batch, &summary->keys);
	if (state->stored.size > 0)
		write_bytes(out, state->stored.data, state->stored.size);
}

static Tick
frequency_newest(const View *view)
{
	Reader in = view->payload;
	Tail tail;

	tail_read(&in, &tail);

	const Stored stored = stored_open(in);
	const Tick folded = stored.total > 0 ? stored.newest : TICK_MIN;

	return tail.count > 0 && tail.rows[0].tick > folded ? tail.rows[0].tick : folded;
}

static Tick
frequency_newest_before(const View *view, Tick bound)
{
	Reader in = view->payload;
	Tick newest = TICK_MIN;
	Spans rows = {0};
	Tail tail;

	tail_read(&in, &tail);
	for (size_t i = tail.count; i-- > 0 && tail.rows[i].tick < bound;)
		newest = tail.rows[i].tick;

	const Stored stored = stored_open(in);

	if (stored.total == 0 || bound == TICK_MIN)
		return newest;
	if (stored.newest < bound)
		return stored.newest > newest ? stored.newest : newest;

	const Age first = tick_to_age(bound) + 1;
	Age least = tick_to_age(newest);

	stored_digest(&stored, stored.rows, &rows);
	for (size_t i = 0; i < rows.count; i++)
	{
		Span span = rows.items[i];

		if (span.level == 0)
			span.start = series_at(&stored.ticks, (size_t) span.start);
		if (span_end(&span) >= first)
			least = smaller(least, larger(span.start, first));
		allow_cancel();
	}
	spans_free(&rows);
	return tick_from_age(least);
}

static Sample
frequency_sample(const View *view, Tick since)
{
	const SampledKeys sampled = window_sampled_keys((Window){.view = view, .since = since});
	const Sample sample = {.hashes = mem_alloc(sampled.count * sizeof(uint64_t)),
						   .count = sampled.count,
						   .limit = sampled.limit};

	for (size_t i = 0; i < sampled.count; i++)
		sample.hashes[i] = sampled.keys[i].hash;
	mem_free(sampled.keys);
	return sample;
}

static Count
frequency_count(const View *view, Tick since, double z)
{
	const SampledKeys sampled = window_sampled_keys((Window){.view = view, .since = since});

	mem_free(sampled.keys);
	if (sampled.limit == UINT64_MAX)
		return count_exactly((double) sampled.count);
	return count_from_kth_hash(sampled.count, sampled.limit, z);
}

const Method frequency_method = {
	.name = "frequency",
	.id = 5,
	.defaults = {.method = &frequency_method,
				 .epsilon = 1000000,
				 .delta = 50000000,
				 .recent = 256,
				 .k = 1024},
	.accepts = COMMON_SETTINGS | SETTING_BIT(SETTING_K),
	.check = frequency_check,
	.create = frequency_create,
	.destroy = frequency_destroy,
	.add_event = frequency_add_event,
	.absorb = frequency_absorb,
	.round = frequency_round,
	.encode = frequency_encode,
	.verify = payload_verify,
	.newest = frequency_newest,
	.newest_before = frequency_newest_before,
	.count = frequency_count,
	.sample = frequency_sample,
};
