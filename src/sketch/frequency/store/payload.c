#include "sketch/frequency/store/payload.h"

#include "sketch/frequency/build/errorbudget.h"

/* The state of summary_read(): the stored table of ages, and the digest that was last read. */
typedef struct Decoding
{
	const Stored *stored;
	Age *ages;
	Spans digest;
} Decoding;

static Key
checked_text_key(const uint8_t *text, size_t length)
{
	const Key key = key_from_text(length == 0 ? "" : (const char *) text, length);

	if (key.kind != KEY_TEXT || memchr(key.text, 0, length) != NULL)
		damaged("A key is not in its canonical form.");
	return key;
}

static Key
read_uuid_key(Reader *in)
{
	Key key = {.kind = KEY_UUID};

	memcpy(key.uuid, read_bytes(in, KEY_UUID_SIZE), KEY_UUID_SIZE);
	return key;
}

static Key
read_tail_key(Reader *in)
{
	const size_t tag = (size_t) read_bounded(in, MAX_KEY_BYTES << 2);

	if (tag == KEY_INTEGER)
		return (Key){.kind = KEY_INTEGER, .integer = read_signed(in)};
	if (tag == KEY_UUID)
		return read_uuid_key(in);
	if ((tag & 3) != KEY_TEXT)
		damaged("A key is of an unknown kind.");
	return checked_text_key(read_bytes(in, tag >> 2), tag >> 2);
}

/* A tick stored as its distance back from another. */
static Tick
read_earlier(Reader *in, Tick later)
{
	return tick_from_age(tick_to_age(later) +
						 read_bounded(in, UINT64_MAX - tick_to_age(later)));
}

void
tail_read(Reader *in, Tail *tail)
{
	tail->count = (size_t) read_bounded(in, MAX_TAIL_ROWS);
	tail->weight = 0;
	for (size_t i = 0; i < tail->count; i++)
	{
		TailRow *const row = &tail->rows[i];

		row->tick = i == 0 ? read_signed(in) : read_earlier(in, tail->rows[i - 1].tick);
		row->weight = read_bounded(in, INT64_MAX - tail->weight);
		if (row->weight == 0)
			damaged("A row weighs nothing.");
		row->key = read_tail_key(in);
		tail->weight += row->weight;
	}
}

Stored
stored_open(Reader in)
{
	Stored stored = {0};

	if (reader_left(&in) == 0)
		return stored;
	stored.total = read_bounded(&in, INT64_MAX);
	if (stored.total == 0)
		damaged("A summary has no rows.");
	stored.load = stored.total + read_bounded(&in, INT64_MAX - stored.total);
	stored.newest = read_signed(&in);
	stored.oldest = read_earlier(&in, stored.newest);
	stored.digest_base.origin = tick_to_age(read_signed(&in));
	stored.digest_base.ticks = (size_t) read_bounded(&in, UINT32_MAX / 2);
	if (stored.digest_base.ticks > 0)
		stored.ticks = series_open(&in, stored.digest_base.ticks);
	stored.rows = read_section(&in);
	stored.evicted = read_section(&in);
	stored.keys = read_section(&in);
	stored.sample = in;
	return stored;
}

uint64_t
stored_digest(const Stored *stored, Reader part, Spans *out)
{
	out->count = 0;
	if (part.at == part.end)
		return 0;

	BitReader bits = bits_open(&part, reader_left(&part));
	const uint64_t weight = digest_read(&bits, stored->digest_base, out);

	digests_end(&bits);
	return weight;
}

KeyCursor
stored_keys(const Stored *stored)
{
	KeyCursor cursor = {.in = stored->keys};

	if (stored->total == 0)
		return cursor;
	reader_load(&cursor.in);
	for (size_t kind = 0; kind < KEY_KINDS; kind++)
		cursor.left[kind] = read_varint(&cursor.in);
	return cursor;
}

/* Reads a text key, which shares a prefix with the previous one.  That is in cursor->text. */
static Key
read_text_key(KeyCursor *cursor)
{
	Writer *const text = &cursor->text;
	const size_t shared = read_byte(&cursor->in);
	const size_t length = (size_t) read_bounded(&cursor->in, MAX_KEY_BYTES - shared);
	const Key rest = {.text = (const char *) read_bytes(&cursor->in, length), .length = length};

	if (shared > text->size)
		damaged("A key shares more than the key before it has.");
	if (cursor->started)
	{
		const Key replaced = {.text = cursor->key.text + shared, .length = text->size - shared};

		if (key_compare(&replaced, &rest) >= 0)
			damaged("Keys are out of order.");
	}
	text->size = shared;
	if (length > 0)
		write_bytes(text, rest.text, length);
	return checked_text_key(text->data, text->size);
}

static Key
read_packed_key(KeyCursor *cursor, KeyKind kind)
{
	const bool follows = cursor->started && cursor->key.kind == kind;
	Key key = {.kind = KEY_INTEGER};

	if (kind == KEY_UUID)
		key = read_uuid_key(&cursor->in);
	else if (follows)
		key.integer = (int64_t) ((uint64_t) cursor->key.integer + read_varint(&cursor->in));
	else
		key.integer = read_signed(&cursor->in);
	if (follows && key_compare(&cursor->key, &key) >= 0)
		damaged("Keys are out of order.");
	return key;
}

bool
key_cursor_next(KeyCursor *cursor)
{
	size_t kind = 0;

	while (kind < KEY_KINDS && cursor->left[kind] == 0)
		kind++;
	if (kind == KEY_KINDS)
		return false;
	allow_cancel_at((size_t) cursor->left[kind]--);
	cursor->key =
		kind == KEY_TEXT ? read_text_key(cursor) : read_packed_key(cursor, (KeyKind) kind);
	cursor->started = true;
	cursor->not_evicted = read_bounded(&cursor->in, INT64_MAX);
	cursor->digest = read_section(&cursor->in);
	if (reader_left(&cursor->digest) == 0)
		damaged("A key has no rows.");
	return true;
}

void
key_cursor_free(KeyCursor *cursor)
{
	writer_free(&cursor->text);
}

SampleCursor
stored_sample(const Stored *stored, uint64_t seed)
{
	SampleCursor cursor = {.key = {.kind = KEY_TEXT, .text = ""},
						   .seed = seed,
						   .digest_base = stored->digest_base};
	Reader in = stored->sample;

	if (stored->total == 0 || reader_left(&in) == 0)
		return cursor;
	reader_load(&in);
	cursor.count = (size_t) read_bounded(&in, 2 * (uint64_t) reader_left(&in));
	cursor.width = (unsigned) read_bounded(&in, MAX_SAMPLED_WIDTH);
	if (cursor.count == 0)
		damaged("Its sample is empty.");
	if (cursor.width > 0)
		cursor.base = read_signed(&in);
	else
	{
		const Series hashes = series_open(&in, cursor.count);

		cursor.hashes = mem_alloc(cursor.count * sizeof(uint64_t));
		series_read(&hashes, cursor.hashes, cursor.count);
	}
	cursor.bits = bits_open(&in, reader_left(&in));
	return cursor;
}

uint64_t
sample_cursor_next(SampleCursor *cursor, Spans *digest)
{
	const uint64_t previous = cursor->hash;

	if (cursor->taken == cursor->count)
		return 0;
	if (cursor->hashes != NULL)
		cursor->hash = cursor->hashes[cursor->taken];
	else
	{
		const uint64_t integer =
			(uint64_t) cursor->base + bits_get(&cursor->bits, cursor->width);

		cursor->key = (Key){.kind = KEY_INTEGER, .integer = (int64_t) integer};
		cursor->hash = key_hash(&cursor->key, cursor->seed);
	}
	if (cursor->hash <= previous)
		damaged("Sampled keys are out of order.");
	allow_cancel_at(cursor->taken++);
	return digest_read(&cursor->bits, cursor->digest_base, digest);
}

void
sample_cursor_free(SampleCursor *cursor)
{
	mem_free(cursor->hashes);
}

/* Appends the digest that was last read, and turns its points' table positions into ages. */
static void
append_digest(const Decoding *decoding, Spans *to, uint32_t key_id)
{
	spans_reserve(to, decoding->digest.count);
	for (size_t i = 0; i < decoding->digest.count; i++)
	{
		Span span = decoding->digest.items[i];

		if (span.level == 0)
			span.start = decoding->ages[span.start];
		span.key_id = key_id;
		to->items[to->count++] = span;
	}
}

/* Checks that the digests of one section together weigh no more than the stored load. */
static void
deduct_weight(uint64_t *room, uint64_t weight)
{
	if (weight > *room)
		damaged("Its parts weigh more than the whole.");
	*room -= weight;
}

static void
read_keys(Decoding *decoding, Summary *summary, uint64_t evicted)
{
	KeyMap *const keys = &summary->keys;
	KeyCursor cursor = stored_keys(decoding->stored);
	uint64_t room = decoding->stored->load;

	while (key_cursor_next(&cursor))
	{
		const uint32_t key_id =
			keymap_enter(keys, &cursor.key, key_hash(&cursor.key, summary->settings.seed));

		if (cursor.not_evicted > evicted)
			damaged("A key is exempt from more weight than was evicted.");
		keys->entries[key_id].not_evicted += cursor.not_evicted;
		deduct_weight(&room, stored_digest(decoding->stored, cursor.digest, &decoding->digest));
		append_digest(decoding, &keys->spans, key_id);
	}
	read_end(&cursor.in);
	key_cursor_free(&cursor);
}

static void
read_sample(Decoding *decoding, Summary *summary)
{
	SampleCursor cursor = stored_sample(decoding->stored, summary->settings.seed);
	uint64_t room = decoding->stored->load;

	for (uint64_t weight = 0; (weight = sample_cursor_next(&cursor, &decoding->digest)) > 0;)
	{
		deduct_weight(&room, weight);
		if (sample_size(&summary->settings) > 0)
			append_digest(decoding, &summary->sample.spans,
						  keymap_add_hash(&summary->sample, &cursor.key, cursor.hash));
	}
	digests_end(&cursor.bits);
	sample_cursor_free(&cursor);
}

void
summary_read(Summary *summary, const Stored *stored)
{
	Decoding decoding = {.stored = stored,
						 .ages = mem_alloc(stored->digest_base.ticks * sizeof(Age))};
	uint64_t room = stored->load;

	summary_index_keys(summary);
	if (stored->digest_base.ticks > 0)
		series_read(&stored->ticks, decoding.ages, stored->digest_base.ticks);
	if (stored_digest(stored, stored->rows, &decoding.digest) != stored->total)
		damaged("Its rows do not add up to their total.");
	append_digest(&decoding, &summary->rows, 0);
	deduct_weight(&room, stored_digest(stored, stored->evicted, &decoding.digest));
	append_digest(&decoding, &summary->evicted, 0);
	read_keys(&decoding, summary, stored->load - room);
	read_sample(&decoding, summary);
	summary->newest = stored->newest > summary->newest ? stored->newest : summary->newest;
	summary->oldest = stored->oldest < summary->oldest ? stored->oldest : summary->oldest;
	spans_free(&decoding.digest);
	mem_free(decoding.ages);
}
