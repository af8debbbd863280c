#include "sketch/value/sketch.h"

#include "sketch/value/listed.h"

#include <inttypes.h>

/* Most groups get only a few rows.  Rows reach a method in batches of at most MOST_PENDING. */
#define FIRST_PENDING 4
#define SECOND_PENDING 16
#define MOST_PENDING 16384

/* A buffer shorter than this just grows. */
#define LEAST_TO_DEDUPLICATE 64

#define MOST_BACKLOG_BYTES ((size_t) 4 << 20)

Sketch
sketch_empty(const Settings *settings)
{
	return (Sketch){.header = {.settings = *settings, .horizon = TICK_MIN}};
}

Sketch *
sketch_create(const Settings *settings)
{
	Sketch *const sketch = mem_alloc(sizeof(Sketch));

	*sketch = sketch_empty(settings);
	return sketch;
}

static const Method *
method_of(const Sketch *sketch)
{
	return sketch->header.settings.method;
}

static void
drop_state(Sketch *sketch)
{
	if (sketch->state != NULL)
		method_of(sketch)->destroy(sketch->state);
	sketch->state = NULL;
}

void
sketch_clear(Sketch *sketch)
{
	drop_state(sketch);
	entries_free(&sketch->pending);
	backlog_free(&sketch->backlog);
	sketch->was_encoded = false;
}

void
sketch_destroy(Sketch *sketch)
{
	sketch_clear(sketch);
	mem_free(sketch);
}

static void *
state_of(Sketch *sketch)
{
	if (sketch->state == NULL)
		sketch->state = method_of(sketch)->create(&sketch->header.settings);
	return sketch->state;
}

static void
flush(Sketch *sketch)
{
	if (sketch->pending.count > 0)
		method_of(sketch)->add_entries(state_of(sketch), sketch->pending.items,
									   sketch->pending.count);
	sketch->pending.count = 0;
	allow_cancel();
}

/* Duplicates are dropped first, so a sketch of few keys never needs a method's state. */
void
sketch_make_room(Sketch *sketch)
{
	Entries *const pending = &sketch->pending;

	if (sketch->state == NULL && pending->capacity >= LEAST_TO_DEDUPLICATE)
	{
		entries_keep_latest(pending);
		if (pending->count <= pending->capacity / 4)
			return;
	}
	if (pending->capacity >= MOST_PENDING)
		flush(sketch);
	else
		entries_reserve(pending, pending->capacity == 0 ? FIRST_PENDING
														: pending->capacity - pending->count +
															  SECOND_PENDING - FIRST_PENDING);
}

void
sketch_use_clock(Sketch *sketch, Clock clock)
{
	if (sketch->header.clock != CLOCK_UNSET && sketch->header.clock != clock)
		raise_fault(
			FAULT_MISMATCH,
			formatted("cannot add an event with %s time to a sketch with %s times",
					  clock_name(clock), clock_name(sketch->header.clock)),
			"The clocks are zoned (timestamptz), unzoned (timestamp, date) and integer.",
			"Cast the time to the type that the sketch was built from.");
	sketch->header.clock = clock;
}

void
sketch_add(Sketch *sketch, const Key *key, Tick tick, int64_t weight)
{
	if (weight < 0)
		raise_fault(FAULT_PARAMETER,
					formatted("weight must not be negative, but is %" PRId64, weight), NULL,
					"Count what is taken away in a sketch of its own.");
	if (tick < sketch->header.horizon)
		return;

	const uint64_t seed = sketch->header.settings.seed;
	const Entry entry = {.hash = key_hash(key, seed), .tick = tick};

	if (method_lists_keys(method_of(sketch)))
		sketch_add_entry(sketch, entry);
	else if (weight > 0)
		method_of(sketch)->add_event(state_of(sketch), key, entry, weight);
}

static void
add_entries(Sketch *sketch, const Entries *entries)
{
	if (entries->count >= MOST_PENDING)
		method_of(sketch)->add_entries(state_of(sketch), entries->items, entries->count);
	else
		for (size_t i = 0; i < entries->count; i++)
			sketch_add_entry(sketch, entries->items[i]);
}

static void
absorb_list(Sketch *sketch, const View *view, Tick since)
{
	const KeyList list = keylist_of(view);
	Entries entries = keylist_read(&list);

	entries_keep_since(&entries, since);
	add_entries(sketch, &entries);
	entries_free(&entries);
}

static void
merge_from_backlog(void *context, const View *view, const Tick *next)
{
	Sketch *const sketch = context;
	Tick newest = TICK_MIN;

	if (list_is_whole(&view->header.settings, keylist_peek(view, &newest)))
		absorb_list(sketch, view, TICK_MIN);
	else if (method_of(sketch)->absorb_newest_first != NULL)
		method_of(sketch)->absorb_newest_first(state_of(sketch), view, next);
	else
		method_of(sketch)->absorb(state_of(sketch), view);
}

void
sketch_merge_backlog(Sketch *sketch)
{
	if (sketch->backlog.count == 0)
		return;
	backlog_visit(&sketch->backlog, TICK_MIN, merge_from_backlog, sketch);
	backlog_free(&sketch->backlog);
}

static void
limit_backlog(Sketch *sketch)
{
	if (sketch->backlog.bytes > MOST_BACKLOG_BYTES)
		sketch_merge_backlog(sketch);
}

static bool
can_count_unmerged(const Sketch *sketch)
{
	return method_of(sketch)->count_unmerged != NULL && sketch->state == NULL &&
		   sketch->bins.resolution == 0;
}

bool
sketch_count_unmerged(Sketch *sketch, Tick since, double *keys)
{
	return can_count_unmerged(sketch) &&
		   method_of(sketch)->count_unmerged(
			   sketch, since > sketch->header.horizon ? since : sketch->header.horizon, keys);
}

/* `view` is all in memory, and its header has been merged. */
static void
absorb_payload(Sketch *sketch, const View *view)
{
	if (view_is_empty(view))
		return;
	if (!method_lists_keys(method_of(sketch)))
	{
		method_of(sketch)->absorb(state_of(sketch), view);
		return;
	}

	Tick newest = TICK_MIN;
	const size_t listed = keylist_peek(view, &newest);

	/* A list of keys is decoded at once, unless a count might do without its times. */
	if (list_is_whole(&view->header.settings, listed) &&
		(!can_count_unmerged(sketch) || sketch->header.horizon != TICK_MIN))
	{
		absorb_list(sketch, view, header_cutoff(&sketch->header));
		return;
	}
	backlog_add(&sketch->backlog, view, newest);
	limit_backlog(sketch);
}

/* What is before the cutoff is carried over too, since a later rounding can move that back. */
void
sketch_coarsen(Sketch *sketch, const Settings *settings)
{
	if (settings_equal(&sketch->header.settings, settings))
		return;

	const Settings coarser = settings_union(&sketch->header.settings, settings);

	if ((sketch->state == NULL && sketch->backlog.count == 0) ||
		settings_equal(&sketch->header.settings, &coarser))
	{
		sketch->header.settings = coarser;
		return;
	}

	Writer finer = {0};
	const Tick horizon = sketch->header.horizon;

	if (method_lists_keys(method_of(sketch)))
		sketch->header.horizon = TICK_MIN;
	sketch_encode(sketch, &finer);
	drop_state(sketch);
	sketch->header.horizon = horizon;
	sketch->header.settings = coarser;

	const View view = view_open(reader_over(finer.data, finer.size));

	absorb_payload(sketch, &view);
	writer_free(&finer);
}

static void
absorb_header(Sketch *sketch, const Header *header)
{
	sketch_coarsen(sketch, &header->settings);
	sketch->header.clock = clock_shared("merge", &sketch->header, header);
	sketch->header.rounding = rounding_union(&sketch->header.rounding, &header->rounding);
	sketch_trim(sketch, header->horizon);
}

static void
absorb_whole(Sketch *sketch, const View *whole)
{
	absorb_header(sketch, &whole->header);
	absorb_payload(sketch, whole);
}

/* The checksum is tested here, or damage would be stored again under a good one. */
void
sketch_absorb(Sketch *sketch, const View *view)
{
	Reader whole = view->whole;

	reader_load(&whole);
	checksum_test(whole);
	absorb_whole(sketch, view);
}

void
sketch_absorb_untrimmed(Sketch *sketch, const View *view)
{
	View whole = view_open_whole(view->whole);

	whole.header.horizon = TICK_MIN;
	absorb_whole(sketch, &whole);
}

/* The checksum is tested when the sketch is fetched, which is before anything is encoded. */
bool
sketch_absorb_deferred(Sketch *sketch, const View *start, DeferredFetch deferred)
{
	const Settings *const settings = &start->header.settings;
	Tick newest = TICK_MIN;

	if (!method_lists_keys(settings->method) ||
		list_is_whole(settings, keylist_peek(start, &newest)))
		return false;
	absorb_header(sketch, &start->header);
	backlog_add_deferred(&sketch->backlog, deferred, newest);
	limit_backlog(sketch);
	return true;
}

bool
sketch_absorb_unmerged(Sketch *sketch, const Sketch *other)
{
	if (!method_lists_keys(method_of(other)) || other->state != NULL ||
		other->bins.resolution != 0 || other->header.horizon != TICK_MIN ||
		sketch->header.horizon != TICK_MIN)
		return false;
	absorb_header(sketch, &other->header);
	add_entries(sketch, &other->pending);
	backlog_add_all(&sketch->backlog, &other->backlog);
	limit_backlog(sketch);
	return true;
}

void
sketch_absorb_events(Sketch *sketch, const View *whole)
{
	View bare = *whole;

	bare.header.horizon = TICK_MIN;
	bare.header.rounding = (Rounding){0};
	absorb_whole(sketch, &bare);
}

static void
check_roundable(Clock clock, int64_t resolution)
{
	if (resolution < 1 || resolution > MAX_RESOLUTION)
		raise_fault(
			FAULT_PARAMETER,
			formatted("resolution of %" PRId64 " microseconds is out of range", resolution),
			"It must be above zero and at most 1000 years.", NULL);
	if (clock == CLOCK_INTEGER)
		raise_fault(FAULT_MISMATCH, "cannot round a sketch with integer times",
					"An interval has no length in the units of an integer time.",
					"Build the sketch from a timestamptz, timestamp or date.");
}

void
sketch_absorb_binned(Sketch *sketch, const View *view, int64_t resolution)
{
	View whole = view_open_whole(view->whole);

	check_roundable(whole.header.clock, resolution);
	if (!view_is_empty(&whole) && !is_rounded(&whole.header.rounding))
	{
		const Tick newest = whole.header.settings.method->newest_before(&whole, FAR_FUTURE);

		whole.header.rounding = rounding_of_whole_bins(
			resolution,
			newest == TICK_MIN ? newest : bin_start(newest, resolution) + resolution);
	}
	absorb_whole(sketch, &whole);
}

/* The backlog is merged first, because that can add pending entries. */
static void
move_ticks(Sketch *sketch, Bins bins)
{
	sketch_merge_backlog(sketch);
	bins_round_entries(bins, &sketch->pending);
	if (sketch->state != NULL)
		method_of(sketch)->round(sketch->state, bins);
}

/* Bins of one tick round nothing. */
void
sketch_raise(Sketch *sketch, Tick start)
{
	move_ticks(sketch, (Bins){.resolution = 1, .floor = tick_to_ordinal(start)});
	sketch_trim(sketch, start);
}

/* Rounds all that the sketch holds now. */
static void
apply_bins(Sketch *sketch)
{
	if (sketch->bins.resolution == 0 || sketch->header.clock == CLOCK_UNSET)
		return;
	check_roundable(sketch->header.clock, sketch->bins.resolution);
	sketch->header.rounding = rounding_after(&sketch->header.rounding, sketch->bins);
	move_ticks(sketch, sketch->bins);
}

void
sketch_round(Sketch *sketch, int64_t resolution, Tick as_of)
{
	check_roundable(sketch->header.clock, resolution);
	if (sketch->bins.resolution != 0 && sketch->bins.resolution != resolution)
	{
		Writer discarded = {0};

		/* The earlier call comes first, and only an encoding is sure to carry it out. */
		sketch_encode(sketch, &discarded);
		writer_free(&discarded);
	}
	if (sketch->bins.resolution != resolution || as_of > sketch->bins.as_of)
		sketch->bins = (Bins){.resolution = resolution, .as_of = as_of};
}

void
sketch_trim(Sketch *sketch, Tick before)
{
	if (sketch->header.clock != CLOCK_UNSET && before > sketch->header.horizon)
		sketch->header.horizon = before;
}

/*
 * Encodes a sketch that has only pending entries.  If they are too many for a key list, a state
 * is built and then dropped, so that many small groups do not each keep one.  A sketch that is
 * encoded a second time, as a running total is after every row, does keep its state.
 *
 * Entries before the cutoff are not written, but stay: a later rounding can move it back.
 */
static void
encode_pending(Sketch *sketch, const Header *header, Writer *out)
{
	Entries *const pending = &sketch->pending;

	entries_keep_latest(pending);

	const size_t live = entries_partition_since(pending, header_cutoff(header));

	if (live == 0 || list_is_whole(&header->settings, live))
	{
		keylist_write(out, pending->items, live);
		return;
	}
	method_of(sketch)->add_entries(state_of(sketch), pending->items, pending->count);
	method_of(sketch)->encode(sketch->state, header, out);
	if (sketch->was_encoded)
		pending->count = 0;
	else
		drop_state(sketch);
	sketch->was_encoded = true;
}

/* Writes `header`, and the payload that goes with `bounds`. */
static void
encode(Sketch *sketch, const Header *header, const Header *bounds, Writer *out)
{
	const size_t start = out->size;

	header_write(out, header);

	const size_t payload = out->size;

	sketch_merge_backlog(sketch);
	if (sketch->state == NULL)
		encode_pending(sketch, bounds, out);
	else
	{
		flush(sketch);
		method_of(sketch)->encode(sketch->state, bounds, out);
	}
	if (out->size > payload || header->horizon != TICK_MIN)
		checksum_write(out, start);
	else
	{
		out->size = start;
		empty_sketch_write(out, &header->settings);
	}
}

void
sketch_encode(Sketch *sketch, Writer *out)
{
	apply_bins(sketch);
	encode(sketch, &sketch->header, &sketch->header, out);
}

/*
 * A rounded header needs a list with stand-ins (listed.h), but the cutoff must be just `since`.
 * Bounds that are rounded to bins of one tick give both.
 */
void
sketch_encode_as(Sketch *sketch, const Header *header, Tick since, Writer *out)
{
	Header bounds = *header;

	bounds.horizon = since;
	entries_keep_since(&sketch->pending, since);
	if (is_rounded(&header->rounding))
		bounds.rounding = rounding_of_whole_bins(1, TICK_MIN);
	encode(sketch, header, &bounds, out);
}

bool
sketch_trim_header(const View *view, Tick before, bool raises, Writer *out)
{
	const Method *const method = view->header.settings.method;
	const size_t start = out->size;
	Header header = view->header;

	header.horizon = before;
	if (view_is_empty(view) || method->oldest == NULL ||
		method->oldest(view) < (raises ? before : header_cutoff(&header)))
		return false;

	const View whole = view_open_whole(view->whole);

	header_write(out, &header);
	writer_reserve(out, reader_left(&whole.whole));
	write_bytes(out, whole.payload.at, reader_left(&whole.payload));
	checksum_write(out, start);
	return true;
}

View
sketch_open_verified(Reader bytes)
{
	if (reader_left(&bytes) > MAX_SKETCH_BYTES)
		damaged("The data is longer than any sketch.");

	const View view = view_open_whole(bytes);
	Writer header = {0};

	header_write(&header, &view.header);
	if (header.size != (size_t) (view.payload.at - view.whole.at))
		damaged("Its header spells out a default.");
	writer_free(&header);
	if (!view_is_empty(&view))
		view.header.settings.method->verify(&view);
	return view;
}

void
sketch_verify(const View *view)
{
	sketch_open_verified(view->whole);
}
