/*
 * A tape is a sequence of records:
 *
 *	record:  ENTRIES | a section of Entry structs
 *			 SKETCH | a section with a stored sketch
 *			 EVENT + the key's kind | tick u64 | weight varint | key
 *	key:	 an integer's u64, a uuid's 16 bytes, or a section of text
 *	section: a varint that gives a size, and that many bytes
 */
#include "pg/host/dcsw.h"

#include "pg/convert/value.h"
#include "pg/functions/groupsketch.h"
#include "sketch/value/listed.h"

enum
{
	RECORD_ENTRIES,
	RECORD_SKETCH,
	RECORD_EVENT
};

/*
 * Rough sizes in memory: of a row in a method that sees every row, and of a sketch whose fetch
 * is put off.
 */
#define EVENT_BYTES 128
#define DEFERRED_BYTES 96

/* Roughly how much more memory a stored sketch takes once it is absorbed. */
#define MEMORY_PER_STORED_BYTE 2

/*
 * Once a group has a tape, its buffer of entries grows to at most this before it is written
 * out.
 */
#define TAPE_BUFFER_BYTES 4096

/*
 * In a hash table, a group's backlog of unmerged sketches may take about as much memory as
 * their union would.
 */
#define MAX_HASHED_BACKLOG ((size_t) 1 << 20)

/*
 * A tape is packed when it is this long, and PACK_GROWTH_FACTOR times what the last packing
 * left.
 */
#define MIN_TAPE_TO_PACK ((uint64) 4 << 20)
#define PACK_GROWTH_FACTOR 4

GroupSketch
group_sketch_empty(FunctionCallInfo fcinfo, const Settings *settings)
{
	return (GroupSketch){.sketch = sketch_empty(settings), .spool = spool_of(fcinfo)};
}

static Writer *
begin_record(GroupSketch *group, unsigned kind)
{
	if (group->tape == NULL)
		group->tape = palloc0(sizeof(Tape));
	group->is_packed = false;
	write_byte(&group->tape->open, (uint8) kind);
	return &group->tape->open;
}

static void
write_section_record(GroupSketch *group, unsigned kind, const void *bytes, size_t size)
{
	Writer *const out = begin_record(group, kind);

	writer_reserve(out, size + 2 * MAX_VARINT_BYTES);
	write_varint(out, size);
	write_bytes(out, bytes, size);
	tape_pause(group->spool, group->tape);
}

static void
write_pending(GroupSketch *group)
{
	Entries *const pending = &group->sketch.pending;

	if (pending->count > 0)
		write_section_record(group, RECORD_ENTRIES, pending->items,
							 pending->count * sizeof(Entry));
	pending->count = 0;
}

static void
write_event(GroupSketch *group, const Key *key, Tick tick, int64 weight)
{
	Writer *const out = begin_record(group, RECORD_EVENT + key->kind);
	uint8 *const fixed = writer_reserve(out, 2 * sizeof(uint64) + MAX_VARINT_BYTES);
	size_t size = sizeof(uint64) + store_varint(fixed + sizeof(uint64), (uint64) weight);

	store_le64(fixed, (uint64) tick);
	if (key->kind == KEY_INTEGER)
	{
		store_le64(fixed + size, (uint64) key->integer);
		size += sizeof(uint64);
	}
	out->size += size;
	if (key->kind == KEY_UUID)
		write_bytes(out, key->uuid, KEY_UUID_SIZE);
	else if (key->kind == KEY_TEXT)
	{
		write_varint(out, key->length);
		write_bytes(out, key->text, key->length);
	}
	tape_pause(group->spool, group->tape);
}

static void
replay_entries(Sketch *sketch, Reader entries)
{
	const Tick cutoff = header_cutoff(&sketch->header);

	while (reader_left(&entries) > 0)
	{
		Entry entry;

		memcpy(&entry, read_bytes(&entries, sizeof entry), sizeof entry);
		if (entry.tick >= cutoff)
			sketch_add_entry(sketch, entry);
	}
}

static void
replay_event(Sketch *sketch, KeyKind kind, Reader *in)
{
	const Tick tick = (Tick) load_le64(read_bytes(in, sizeof(uint64)));
	const int64 weight = (int64) read_varint(in);
	Key key = {.kind = kind};

	if (kind == KEY_INTEGER)
		key.integer = (int64) load_le64(read_bytes(in, sizeof(uint64)));
	else if (kind == KEY_UUID)
		memcpy(key.uuid, read_bytes(in, KEY_UUID_SIZE), KEY_UUID_SIZE);
	else
	{
		const Reader text = read_section(in);

		key.text = (const char *) text.at;
		key.length = reader_left(&text);
	}
	sketch_add(sketch, &key, tick, weight);
}

static void
replay_record(Sketch *sketch, Reader *in)
{
	const unsigned kind = read_byte(in);

	if (kind == RECORD_ENTRIES)
		replay_entries(sketch, read_section(in));
	else if (kind == RECORD_SKETCH)
	{
		const View view = view_open(read_section(in));

		sketch_absorb(sketch, &view);
	}
	else
		replay_event(sketch, (KeyKind) (kind - RECORD_EVENT), in);
}

/*
 * Replays the tape, appends the resulting sketch to `out`, and makes that sketch the tape's
 * only record.  This frees the sketch's memory.
 */
static void
pack(GroupSketch *group, Writer *out)
{
	const size_t start = out->size;

	if (group->tape != NULL)
	{
		TapeCursor cursor = {0};

		write_pending(group);
		for (Reader chunk; tape_read(group->spool, group->tape, &cursor, &chunk);)
			while (reader_left(&chunk) > 0)
				replay_record(&group->sketch, &chunk);
		tape_erase(group->tape);
	}
	sketch_encode(&group->sketch, out);
	sketch_clear(&group->sketch);
	group->packed_size = out->size - start;
	write_section_record(group, RECORD_SKETCH, out->data + start, group->packed_size);
	group->is_packed = true;
}

static void
copy_packed(const GroupSketch *group, Writer *out)
{
	TapeCursor cursor = {0};

	for (Reader chunk; tape_read(group->spool, group->tape, &cursor, &chunk);)
		write_bytes(out, chunk.end - group->packed_size, group->packed_size);
}

/*
 * Packs a long tape to keep the file small, but only where that cannot change the result.  It
 * could for `frequency`, whose bytes depend on when it is encoded.  It also could once an input
 * has a horizon.  Packing would drop the events before that horizon, but a later input can be
 * rounded into bins, and the union then keeps the whole bin in which the horizon lies.
 */
static void
pack_if_long(GroupSketch *group)
{
	Writer discarded = {0};

	if (group->tape == NULL ||
		group->tape->size < Max(MIN_TAPE_TO_PACK, PACK_GROWTH_FACTOR * group->packed_size) ||
		!method_lists_keys(group->sketch.header.settings.method) || group->has_horizon)
		return;
	pack(group, &discarded);
	writer_free(&discarded);
}

/*
 * Removes repeated keys from a full buffer that may not grow.  Returns true if that freed half
 * of it, so that it need not spill.
 */
static bool
drop_repeats(GroupSketch *group)
{
	Entries *const pending = &group->sketch.pending;

	if (group->tape != NULL || group->sketch.state != NULL)
		return false;
	entries_keep_latest(pending);
	return pending->count <= pending->capacity / 2;
}

void
group_sketch_make_room(GroupSketch *group)
{
	Entries *const pending = &group->sketch.pending;
	size_t allowance = group->spool == NULL ? SIZE_MAX : spool_allowance(group->spool);

	if (group->tape != NULL)
		allowance = Min(allowance, TAPE_BUFFER_BYTES);
	if (2 * pending->capacity * sizeof(Entry) > allowance && !drop_repeats(group))
	{
		write_pending(group);
		pack_if_long(group);
	}
	if (pending->count == pending->capacity)
		sketch_make_room(&group->sketch);
	group->is_packed = false;
}

/*
 * Counts `bytes` of input against the group's allowance, and returns whether that input must go
 * to the tape.
 */
static bool
must_spill(GroupSketch *group, size_t bytes)
{
	if (group->spool == NULL)
		return false;
	group->bytes_absorbed += bytes;
	return group->tape != NULL || group->bytes_absorbed > spool_allowance(group->spool);
}

void
group_sketch_add(GroupSketch *group, const Key *key, Tick tick, int64 weight)
{
	Sketch *const sketch = &group->sketch;

	if (method_lists_keys(sketch->header.settings.method))
	{
		if (sketch->pending.count == sketch->pending.capacity)
			group_sketch_make_room(group);
	}
	else if (weight > 0 &&
			 must_spill(group, EVENT_BYTES + (key->kind == KEY_TEXT ? key->length : 0)))
	{
		write_event(group, key, tick, weight);
		return;
	}
	sketch_add(sketch, key, tick, weight);
}

void
group_sketch_absorb(GroupSketch *group, const View *view)
{
	const size_t size = reader_left(&view->whole);

	group->has_horizon |= view->header.horizon != TICK_MIN;
	if (must_spill(group, MEMORY_PER_STORED_BYTE * size))
	{
		write_pending(group);
		write_section_record(group, RECORD_SKETCH, view->whole.at, size);
		pack_if_long(group);
		return;
	}
	sketch_absorb(&group->sketch, view);
	if (group->spool != NULL && group->sketch.backlog.bytes > MAX_HASHED_BACKLOG)
		sketch_merge_backlog(&group->sketch);
}

bool
group_sketch_absorb_deferred(GroupSketch *group, const View *start, DeferredFetch deferred)
{
	group->has_horizon |= start->header.horizon != TICK_MIN;
	return !must_spill(group, DEFERRED_BYTES) &&
		   sketch_absorb_deferred(&group->sketch, start, deferred);
}

static bool
has_state(const Sketch *sketch)
{
	return sketch->state != NULL || sketch->backlog.count > 0;
}

/*
 * Encoding can enlarge a method's state, and a hash table keeps every group until its end.  So
 * when memory is short, the result is packed onto the tape and the state is freed.
 */
Datum
group_sketch_value(GroupSketch *group, MemoryContext state_context)
{
	Writer out = value_writer();
	MemoryContext caller = MemoryContextSwitchTo(state_context);

	/*
	 * A sketch that is encoded twice keeps its method's state in memory, because under a window
	 * function more rows follow.  In a hash table, a second encoding comes from a rescan of the
	 * finished groups, so the state can be freed again.
	 */
	if (group->spool != NULL)
		group->sketch.was_encoded = false;
	if (group->is_packed)
		copy_packed(group, &out);
	else if (group->tape != NULL ||
			 (group->spool != NULL && has_state(&group->sketch) && spool_is_full(group->spool)))
		pack(group, &out);
	else
		sketch_encode(&group->sketch, &out);
	MemoryContextSwitchTo(caller);
	return value_from_writer(&out);
}
