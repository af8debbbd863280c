/*
 * Writes the payload that payload.c reads.
 */
#include "sketch/frequency/store/payload.h"

typedef struct Encoder
{
	Writer *out;
	DigestBase digest_base;
	KeyTable positions;
	Scratch room;
} Encoder;

/*
 * Writes a varint with the key's kind in its low two bits and a text's length above them, and
 * then the key.
 */
static void
write_tail_key(Writer *out, const Key *key)
{
	write_varint(out, key->kind | (key->kind == KEY_TEXT ? (uint64_t) key->length << 2 : 0));
	if (key->kind == KEY_INTEGER)
		write_signed(out, key->integer);
	else if (key->kind == KEY_UUID)
		write_bytes(out, key->uuid, KEY_UUID_SIZE);
	else
		write_bytes(out, key->text, key->length);
}

/* Adds a row to the one of the same key and tick, if there is one.  Returns the new count. */
static size_t
add_tail_row(Span *rows, size_t count, Span row)
{
	for (size_t i = count; i-- > 0 && rows[i].start == row.start;)
		if (rows[i].key_id == row.key_id)
		{
			rows[i].weight += row.weight;
			return count;
		}
	rows[count] = row;
	return count + 1;
}

void
tail_write(Writer *out, const Batch *batch, const KeyMap *keys)
{
	Span rows[MAX_TAIL_ROWS];
	size_t count = 0;

	for (size_t n = 0; n < batch->count; n++)
		count = add_tail_row(rows, count, batch_row(batch, n));
	write_varint(out, count);
	for (size_t i = 0; i < count; i++)
	{
		const Key key = keymap_key(keys, rows[i].key_id);

		if (i == 0)
			write_signed(out, tick_from_age(rows[i].start));
		else
			write_varint(out, rows[i].start - rows[i - 1].start);
		write_varint(out, rows[i].weight);
		write_tail_key(out, &key);
	}
}

/* The ages of all points, ascending and each once, in a new block. */
static Age *
collect_ages(const Summary *summary, size_t *count)
{
	const Spans *const parts[] = {&summary->rows, &summary->evicted, &summary->keys.spans,
								  &summary->sample.spans};
	SortItem *const points = mem_alloc(summary_spans(summary) * sizeof(SortItem));
	size_t found = 0;

	for (size_t p = 0; p < sizeof parts / sizeof parts[0]; p++)
		for (size_t i = 0; i < parts[p]->count; i++)
			if (parts[p]->items[i].level == 0)
				points[found++] = (SortItem){.key = parts[p]->items[i].start};
	sort_items(points, found);

	Age *const ages = mem_alloc(found * sizeof(Age));

	*count = 0;
	for (size_t i = 0; i < found; i++)
		if (i == 0 || points[i].key != points[i - 1].key)
			ages[(*count)++] = points[i].key;
	mem_free(points);
	return ages;
}

/*
 * Writes the table of the points' ages.  Wide spans are coded relative to the median age,
 * because a stray row at infinity does not move that.
 */
static Encoder
write_ticks(Writer *out, const Summary *summary)
{
	Encoder encoder = {.out = out};
	Age *const ages = collect_ages(summary, &encoder.digest_base.ticks);

	encoder.digest_base.origin =
		encoder.digest_base.ticks > 0 ? ages[encoder.digest_base.ticks / 2] : 0;
	encoder.positions = keytable_create(encoder.digest_base.ticks);
	for (size_t i = 0; i < encoder.digest_base.ticks; i++)
	{
		if (ages[i] != 0)
			keytable_enter(&encoder.positions, ages[i], (int64_t) i);
		allow_cancel_at(i);
	}
	write_signed(out, tick_from_age(encoder.digest_base.origin));
	write_varint(out, encoder.digest_base.ticks);
	if (encoder.digest_base.ticks > 0)
		series_write(out, ages, encoder.digest_base.ticks);
	mem_free(ages);
	return encoder;
}

static void
write_digest_section(const Encoder *encoder, const Span *spans, size_t count)
{
	const size_t start = encoder->out->size;

	if (count > 0)
	{
		BitWriter bits = bits_begin(encoder->out, digest_max_bits(1, count));

		digest_write(&bits, spans, count, encoder->digest_base, &encoder->positions);
		bits_end(&bits, encoder->out);
	}
	write_section_from(encoder->out, start);
}

/* `previous` is the key before it of the same kind, or NULL. */
static void
write_key(Writer *out, const Key *key, const Key *previous)
{
	size_t shared = 0;

	if (key->kind == KEY_UUID)
		write_bytes(out, key->uuid, KEY_UUID_SIZE);
	else if (key->kind == KEY_INTEGER && previous == NULL)
		write_signed(out, key->integer);
	else if (key->kind == KEY_INTEGER)
		write_varint(out, (uint64_t) key->integer - (uint64_t) previous->integer);
	else
	{
		while (previous != NULL && shared < previous->length && shared < key->length &&
			   shared < MAX_SHARED_PREFIX && key->text[shared] == previous->text[shared])
			shared++;
		write_byte(out, (uint8_t) shared);
		write_varint(out, key->length - shared);
		write_bytes(out, key->text + shared, key->length - shared);
	}
}

static void
write_keys(Encoder *encoder, const KeyMap *map)
{
	const size_t start = encoder->out->size;
	uint32_t *const order = key_ids_in_key_order(map);
	const SpansByKey groups = keymap_group_spans(map, NULL, &encoder->room);
	size_t of_kind[KEY_KINDS] = {0};
	Key previous = {0};

	for (size_t key_id = 0; key_id < map->count; key_id++)
		of_kind[map->entries[key_id].kind]++;
	for (size_t kind = 0; kind < KEY_KINDS; kind++)
		write_varint(encoder->out, of_kind[kind]);
	for (size_t i = 0; i < map->count; i++)
	{
		const size_t key_id = order[i];
		const Key key = keymap_key(map, key_id);

		write_key(encoder->out, &key, i > 0 && previous.kind == key.kind ? &previous : NULL);
		write_varint(encoder->out, map->entries[key_id].not_evicted);
		write_digest_section(encoder, groups.spans + groups.starts[key_id],
							 groups.starts[key_id + 1] - groups.starts[key_id]);
		previous = key;
		allow_cancel_at(i);
	}
	write_section_from(encoder->out, start);
	mem_free(groups.starts);
	mem_free(order);
}

/*
 * Sets `base` to the smallest sampled key, and returns the bits needed for a key's distance
 * from it.  Returns 0 if the keys are not all integers or are too far apart, so that their
 * hashes must be stored.
 */
static unsigned
sampled_width(const KeyMap *sample, int64_t *base)
{
	int64_t most = INT64_MIN;

	*base = INT64_MAX;
	for (size_t key_id = 0; key_id < sample->count; key_id++)
	{
		const Key key = keymap_key(sample, key_id);

		if (key.kind != KEY_INTEGER)
			return 0;
		*base = key.integer < *base ? key.integer : *base;
		most = key.integer > most ? key.integer : most;
	}

	const unsigned width = bit_length(((uint64_t) most - (uint64_t) *base) | 1);

	return width <= MAX_SAMPLED_WIDTH ? width : 0;
}

static void
write_hashes(Writer *out, const KeyMap *sample)
{
	uint64_t *const hashes = mem_alloc(sample->count * sizeof(uint64_t));

	for (size_t key_id = 0; key_id < sample->count; key_id++)
		hashes[key_id] = sample->entries[key_id].hash;
	series_write_hashes(out, hashes, sample->count);
	mem_free(hashes);
}

/* The keys must be in the order of their hashes, which is how a fold leaves them. */
static void
write_sample(Encoder *encoder, const KeyMap *sample)
{
	int64_t base = 0;
	const unsigned width = sampled_width(sample, &base);
	const SpansByKey groups = keymap_group_spans(sample, NULL, &encoder->room);

	write_varint(encoder->out, sample->count);
	write_varint(encoder->out, width);
	if (width > 0)
		write_signed(encoder->out, base);
	else
		write_hashes(encoder->out, sample);

	BitWriter bits =
		bits_begin(encoder->out, (uint64_t) width * sample->count +
									 digest_max_bits(sample->count, sample->spans.count));

	for (size_t key_id = 0; key_id < sample->count; key_id++)
	{
		if (width > 0)
			bits_put(&bits, sample->entries[key_id].value - (uint64_t) base, width);
		digest_write(&bits, groups.spans + groups.starts[key_id],
					 groups.starts[key_id + 1] - groups.starts[key_id], encoder->digest_base,
					 &encoder->positions);
		allow_cancel_at(key_id);
	}
	bits_end(&bits, encoder->out);
	mem_free(groups.starts);
}

void
summary_write(Writer *out, const Summary *summary)
{
	const uint64_t total = spans_weight(summary->rows.items, summary->rows.count);

	if (total == 0)
		return;
	write_varint(out, total);
	write_varint(out, summary_load(summary) - total);
	write_signed(out, summary->newest);
	write_varint(out, tick_to_age(summary->oldest) - tick_to_age(summary->newest));

	Encoder encoder = write_ticks(out, summary);

	write_digest_section(&encoder, summary->rows.items, summary->rows.count);
	write_digest_section(&encoder, summary->evicted.items, summary->evicted.count);
	write_keys(&encoder, &summary->keys);
	if (summary->sample.count > 0)
		write_sample(&encoder, &summary->sample);
	keytable_free(&encoder.positions);
	mem_free(encoder.room.block);
}
