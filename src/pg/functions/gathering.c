/*
 *	record:  ENTRIES | a section of Entry structs
 *			 SKETCH | a section with a stored sketch
 *			 EVENT + the key's kind | tick u64 | weight varint | key
 *	key:	 an integer's u64, a uuid's 16 bytes, or a section of text
 */
#include "pg/host/dcsw.h"

#include "pg/convert/value.h"
#include "pg/functions/gathering.h"
#include "sketch/value/listed.h"

enum
{
	RECORD_ENTRIES,
	RECORD_SKETCH,
	RECORD_EVENT
};

/* About what a row takes in a method that sees them all, and a ticket in a backlog. */
#define EVENT_BYTES 128
#define TICKET_BYTES 96

/* A buffer of entries grows to this before it goes to a tape, if there is memory. */
#define TAPE_BUFFER_BYTES 4096

/* A group in a hash table lets no more wait than about what merging it would take. */
#define MOST_HASHED_BACKLOG ((size_t) 1 << 20)

/* A tape is packed into one sketch when it is this long, and several times the last one. */
#define LEAST_TAPE_TO_PACK ((uint64) 4 << 20)
#define TAPE_PER_PACKED 4

Gathering
gathering_empty(FunctionCallInfo fcinfo, const Settings *settings)
{
	return (Gathering){.sketch = sketch_empty(settings), .spool = spool_of(fcinfo)};
}

static Writer *
begin_record(Gathering *gathering, unsigned kind)
{
	if (gathering->tape == NULL)
		gathering->tape = palloc0(sizeof(Tape));
	gathering->is_packed = false;
	write_byte(&gathering->tape->open, (uint8) kind);
	return &gathering->tape->open;
}

static void
record_section(Gathering *gathering, unsigned kind, const void *bytes, size_t size)
{
	Writer *const out = begin_record(gathering, kind);

	writer_reserve(out, size + 2 * MAX_VARINT_BYTES);
	write_varint(out, size);
	write_bytes(out, bytes, size);
	tape_pause(gathering->spool, gathering->tape);
}

static void
record_pending(Gathering *gathering)
{
	Entries *const pending = &gathering->sketch.pending;

	if (pending->count > 0)
		record_section(gathering, RECORD_ENTRIES, pending->items,
					   pending->count * sizeof(Entry));
	pending->count = 0;
}

static void
record_event(Gathering *gathering, const Key *key, Tick tick, int64 weight)
{
	Writer *const out = begin_record(gathering, RECORD_EVENT + key->kind);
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
	tape_pause(gathering->spool, gathering->tape);
}

static void
play_entries(Sketch *sketch, Reader entries)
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
play_event(Sketch *sketch, KeyKind kind, Reader *in)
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
play_record(Sketch *sketch, Reader *in)
{
	const unsigned kind = read_byte(in);

	if (kind == RECORD_ENTRIES)
		play_entries(sketch, read_section(in));
	else if (kind == RECORD_SKETCH)
	{
		const View view = view_open(read_section(in));

		sketch_absorb(sketch, &view);
	}
	else
		play_event(sketch, (KeyKind) (kind - RECORD_EVENT), in);
}

/* Appends the stored form to `out`, and leaves it on the tape in place of all else. */
static void
pack(Gathering *gathering, Writer *out)
{
	const size_t start = out->size;

	if (gathering->tape != NULL)
	{
		TapeCursor cursor = {0};

		record_pending(gathering);
		for (Reader chunk; tape_read(gathering->spool, gathering->tape, &cursor, &chunk);)
			while (reader_left(&chunk) > 0)
				play_record(&gathering->sketch, &chunk);
		tape_erase(gathering->tape);
	}
	sketch_encode(&gathering->sketch, out);
	sketch_clear(&gathering->sketch);
	gathering->packed = out->size - start;
	record_section(gathering, RECORD_SKETCH, out->data + start, gathering->packed);
	gathering->is_packed = true;
}

static void
copy_packed(const Gathering *gathering, Writer *out)
{
	TapeCursor cursor = {0};

	for (Reader chunk; tape_read(gathering->spool, gathering->tape, &cursor, &chunk);)
		write_bytes(out, chunk.end - gathering->packed, gathering->packed);
}

/*
 * Keeps the file small, where that cannot change the result.  It could with a horizon, whose
 * bin a rounded sketch may yet widen.
 */
static void
pack_if_long(Gathering *gathering)
{
	Writer discarded = {0};

	if (gathering->tape == NULL ||
		gathering->tape->size < Max(LEAST_TAPE_TO_PACK, TAPE_PER_PACKED * gathering->packed) ||
		!method_lists_keys(gathering->sketch.header.settings.method) || gathering->has_horizon)
		return;
	pack(gathering, &discarded);
	writer_free(&discarded);
}

/* Whether a buffer that is full and may not grow holds so many repeats that it need not. */
static bool
drop_repeats(Gathering *gathering)
{
	Entries *const pending = &gathering->sketch.pending;

	if (gathering->tape != NULL || gathering->sketch.state != NULL)
		return false;
	entries_keep_latest(pending);
	return pending->count <= pending->capacity / 2;
}

void
gathering_make_room(Gathering *gathering)
{
	Entries *const pending = &gathering->sketch.pending;
	size_t allowance = gathering->spool == NULL ? SIZE_MAX : spool_allowance(gathering->spool);

	if (gathering->tape != NULL)
		allowance = Min(allowance, TAPE_BUFFER_BYTES);
	if (2 * pending->capacity * sizeof(Entry) > allowance && !drop_repeats(gathering))
	{
		record_pending(gathering);
		pack_if_long(gathering);
	}
	if (pending->count == pending->capacity)
		sketch_make_room(&gathering->sketch);
	gathering->is_packed = false;
}

/* Whether input that may take so much memory must go to the tape. */
static bool
must_wait(Gathering *gathering, size_t bytes)
{
	if (gathering->spool == NULL)
		return false;
	gathering->taken += bytes;
	return gathering->tape != NULL || gathering->taken > spool_allowance(gathering->spool);
}

void
gathering_add(Gathering *gathering, const Key *key, Tick tick, int64 weight)
{
	Sketch *const sketch = &gathering->sketch;

	if (method_lists_keys(sketch->header.settings.method))
	{
		if (sketch->pending.count == sketch->pending.capacity)
			gathering_make_room(gathering);
	}
	else if (weight > 0 &&
			 must_wait(gathering, EVENT_BYTES + (key->kind == KEY_TEXT ? key->length : 0)))
	{
		record_event(gathering, key, tick, weight);
		return;
	}
	sketch_add(sketch, key, tick, weight);
}

void
gathering_absorb(Gathering *gathering, const View *view)
{
	const size_t size = reader_left(&view->whole);

	gathering->has_horizon |= view->header.horizon != TICK_MIN;
	if (must_wait(gathering, 2 * size))
	{
		record_pending(gathering);
		record_section(gathering, RECORD_SKETCH, view->whole.at, size);
		pack_if_long(gathering);
		return;
	}
	sketch_absorb(&gathering->sketch, view);
	if (gathering->spool != NULL && gathering->sketch.backlog.bytes > MOST_HASHED_BACKLOG)
		sketch_catch_up(&gathering->sketch);
}

bool
gathering_absorb_later(Gathering *gathering, const View *start, Ticket ticket)
{
	gathering->has_horizon |= start->header.horizon != TICK_MIN;
	return !must_wait(gathering, TICKET_BYTES) &&
		   sketch_absorb_later(&gathering->sketch, start, ticket);
}

static bool
has_state(const Sketch *sketch)
{
	return sketch->state != NULL || sketch->backlog.count > 0;
}

/* Encoding can swell a method's state, and a hash table keeps every group until its end. */
Datum
gathering_value(Gathering *gathering, MemoryContext home)
{
	Writer out = value_writer();
	MemoryContext caller = MemoryContextSwitchTo(home);

	/* A rescan asks each group again, and is no sign that more rows will follow. */
	if (gathering->spool != NULL)
		gathering->sketch.was_encoded = false;
	if (gathering->is_packed)
		copy_packed(gathering, &out);
	else if (gathering->tape != NULL ||
			 (gathering->spool != NULL && has_state(&gathering->sketch) &&
			  spool_is_full(gathering->spool)))
		pack(gathering, &out);
	else
		sketch_encode(&gathering->sketch, &out);
	MemoryContextSwitchTo(caller);
	return value_from_writer(&out);
}
