/*
 * Writes the payload that payload.c reads.
 */
#include "sketch/frequency/store/payload.h"

typedef struct Store
{
	Writer *out;
	Frame frame;
	KeyTable places;
	Scratch room;
} Store;

/* The kind, with a text's length above it, and then the key. */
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
		if (rows[i].owner == row.owner)
		{
			rows[i].weight += row.weight;
			return count;
		}
	rows[count] = row;
	return count + 1;
}

void
tail_write(Writer *out, const Batch *batch, const Ledger *keys)
{
	Span rows[MAX_TAIL_ROWS];
	size_t count = 0;

	for (size_t n = 0; n < batch->count; n++)
		count = add_tail_row(rows, count, batch_row(batch, n));
	write_varint(out, count);
	for (size_t i = 0; i < count; i++)
	{
		const Key key = ledger_key(keys, rows[i].owner);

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
	const Spans *const parts[] = {&summary->rows, &summary->shed, &summary->keys.spans,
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

/* The origin is a middling tick, which a stray row at infinity does not move. */
static Store
write_ticks(Writer *out, const Summary *summary)
{
	Store store = {.out = out};
	Age *const ages = collect_ages(summary, &store.frame.ticks);

	store.frame.origin = store.frame.ticks > 0 ? ages[store.frame.ticks / 2] : 0;
	store.places = keytable_create(store.frame.ticks);
	for (size_t i = 0; i < store.frame.ticks; i++)
	{
		if (ages[i] != 0)
			keytable_enter(&store.places, ages[i], (int64_t) i);
		allow_cancel_at(i);
	}
	write_signed(out, tick_from_age(store.frame.origin));
	write_varint(out, store.frame.ticks);
	if (store.frame.ticks > 0)
		series_write(out, ages, store.frame.ticks);
	mem_free(ages);
	return store;
}

static void
write_digest_section(const Store *store, const Span *spans, size_t count)
{
	const size_t start = store->out->size;

	if (count > 0)
	{
		BitWriter bits = bits_begin(store->out, digest_most_bits(1, count));

		digest_write(&bits, spans, count, store->frame, &store->places);
		bits_end(&bits, store->out);
	}
	write_section_from(store->out, start);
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
write_keys(Store *store, const Ledger *ledger)
{
	const size_t start = store->out->size;
	uint32_t *const order = accounts_by_key(ledger);
	const Groups groups = ledger_group(ledger, NULL, &store->room);
	size_t of_kind[KEY_KINDS] = {0};
	Key previous = {0};

	for (size_t owner = 0; owner < ledger->count; owner++)
		of_kind[ledger->accounts[owner].kind]++;
	for (size_t kind = 0; kind < KEY_KINDS; kind++)
		write_varint(store->out, of_kind[kind]);
	for (size_t i = 0; i < ledger->count; i++)
	{
		const size_t owner = order[i];
		const Key key = ledger_key(ledger, owner);

		write_key(store->out, &key, i > 0 && previous.kind == key.kind ? &previous : NULL);
		write_varint(store->out, ledger->accounts[owner].credit);
		write_digest_section(store, groups.spans + groups.starts[owner],
							 groups.starts[owner + 1] - groups.starts[owner]);
		previous = key;
		allow_cancel_at(i);
	}
	write_section_from(store->out, start);
	mem_free(groups.starts);
	mem_free(order);
}

/* The bits that each sampled key takes above the least, `base`; 0 if hashes must be stored. */
static unsigned
sampled_width(const Ledger *sample, int64_t *base)
{
	int64_t most = INT64_MIN;

	*base = INT64_MAX;
	for (size_t owner = 0; owner < sample->count; owner++)
	{
		const Key key = ledger_key(sample, owner);

		if (key.kind != KEY_INTEGER)
			return 0;
		*base = key.integer < *base ? key.integer : *base;
		most = key.integer > most ? key.integer : most;
	}

	const unsigned width = bit_length(((uint64_t) most - (uint64_t) *base) | 1);

	return width <= MAX_SAMPLED_WIDTH ? width : 0;
}

static void
write_hashes(Writer *out, const Ledger *sample)
{
	uint64_t *const hashes = mem_alloc(sample->count * sizeof(uint64_t));

	for (size_t owner = 0; owner < sample->count; owner++)
		hashes[owner] = sample->accounts[owner].hash;
	series_write_hashes(out, hashes, sample->count);
	mem_free(hashes);
}

/* A fold leaves the sample's accounts in the order of their hashes. */
static void
write_sample(Store *store, const Ledger *sample)
{
	int64_t base = 0;
	const unsigned width = sampled_width(sample, &base);
	const Groups groups = ledger_group(sample, NULL, &store->room);

	write_varint(store->out, sample->count);
	write_varint(store->out, width);
	if (width > 0)
		write_signed(store->out, base);
	else
		write_hashes(store->out, sample);

	BitWriter bits =
		bits_begin(store->out, (uint64_t) width * sample->count +
								   digest_most_bits(sample->count, sample->spans.count));

	for (size_t owner = 0; owner < sample->count; owner++)
	{
		if (width > 0)
			bits_put(&bits, sample->accounts[owner].word - (uint64_t) base, width);
		digest_write(&bits, groups.spans + groups.starts[owner],
					 groups.starts[owner + 1] - groups.starts[owner], store->frame,
					 &store->places);
		allow_cancel_at(owner);
	}
	bits_end(&bits, store->out);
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

	Store store = write_ticks(out, summary);

	write_digest_section(&store, summary->rows.items, summary->rows.count);
	write_digest_section(&store, summary->shed.items, summary->shed.count);
	write_keys(&store, &summary->keys);
	if (summary->sample.count > 0)
		write_sample(&store, &summary->sample);
	keytable_free(&store.places);
	mem_free(store.room.block);
}
