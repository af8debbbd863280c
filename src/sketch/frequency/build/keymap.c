#include "sketch/frequency/build/keymap.h"

#define INITIAL_ENTRIES 4

/* How far ahead to prefetch: the spans in a cache line, and a little more. */
#define LOOK_AHEAD 3

void
keymap_free(KeyMap *map)
{
	mem_free(map->entries);
	keytable_free(&map->index);
	writer_free(&map->names);
	spans_free(&map->spans);
	*map = (KeyMap){0};
}

static const uint8_t *
name_of(const KeyMap *map, const KeyEntry *entry)
{
	return entry->length == 0 ? (const uint8_t *) "" : map->names.data + entry->value;
}

Key
keymap_key(const KeyMap *map, size_t key_id)
{
	const KeyEntry *const entry = &map->entries[key_id];
	Key key = {.kind = entry->kind};

	if (key.kind == KEY_INTEGER)
		return (Key){.kind = KEY_INTEGER, .integer = (int64_t) entry->value};
	if (key.kind == KEY_UUID)
		memcpy(key.uuid, name_of(map, entry), KEY_UUID_SIZE);
	else
	{
		key.text = (const char *) name_of(map, entry);
		key.length = entry->length;
	}
	return key;
}

static inline bool
holds_key(const KeyMap *map, size_t key_id, const Key *key)
{
	const KeyEntry *const entry = &map->entries[key_id];

	if (key->kind == KEY_INTEGER)
		return entry->kind == KEY_INTEGER && entry->value == (uint64_t) key->integer;

	const Key held = keymap_key(map, key_id);

	return key_compare(&held, key) == 0;
}

static inline void
add_entry(KeyMap *map, const Key *key, uint64_t hash)
{
	KeyEntry entry = {.hash = hash, .value = map->names.size, .kind = key->kind};

	if (key->kind == KEY_INTEGER)
		entry.value = (uint64_t) key->integer;
	else
	{
		entry.length = key->kind == KEY_UUID ? KEY_UUID_SIZE : (uint32_t) key->length;
		if (entry.length > 0)
			write_bytes(&map->names,
						key->kind == KEY_UUID ? (const void *) key->uuid : key->text,
						entry.length);
	}
	if (map->count == map->capacity)
	{
		map->capacity = map->capacity == 0 ? INITIAL_ENTRIES : 2 * map->capacity;
		map->entries = mem_resize(map->entries, map->capacity * sizeof(KeyEntry));
	}
	map->entries[map->count++] = entry;
}

/*
 * If a different key with the same hash is in the index, a key goes under this value instead.
 */
static uint64_t
next_place(uint64_t place)
{
	allow_cancel();
	return hash_nth(place, 1);
}

/*
 * Returns the key's id.  If the key is new, indexes it under the next id, and the caller must
 * add that entry.
 */
static inline uint32_t
index_key(KeyMap *map, const Key *key, uint64_t hash)
{
	for (uint64_t place = hash;; place = next_place(place))
	{
		const size_t key_id =
			(size_t) keytable_enter(&map->index, place, (int64_t) map->count)->value;

		if (key_id == map->count || holds_key(map, key_id, key))
			return (uint32_t) key_id;
	}
}

uint32_t
keymap_enter(KeyMap *map, const Key *key, uint64_t hash)
{
	if (map->index.slots == NULL)
		map->index = keytable_create(INITIAL_ENTRIES);

	const uint32_t key_id = index_key(map, key, hash);

	if (key_id == map->count)
		add_entry(map, key, hash);
	return key_id;
}

uint32_t
keymap_enter_row_slow(KeyMap *map, const Key *key, uint64_t hash, size_t max_indexed)
{
	if (map->count < max_indexed)
		return keymap_enter(map, key, hash);

	const size_t key_id = keymap_probe(map, hash);

	if (map->entries[key_id].hash == hash && holds_key(map, key_id, key))
		return (uint32_t) key_id;
	add_entry(map, key, hash);
	map->unindexed++;
	return (uint32_t) (map->count - 1);
}

/* This works in place, because entries only move down.  Their bytes in `names` stay put. */
void
keymap_index_entries(KeyMap *map, uint32_t *key_ids)
{
	const size_t end = map->count;

	map->count -= map->unindexed;
	map->unindexed = 0;
	for (size_t key_id = map->count; key_id < end; key_id++)
	{
		allow_cancel_at(key_id);
		if (key_ids[key_id] == NO_KEY_ID)
			continue;

		const Key key = keymap_key(map, key_id);
		const uint64_t later = map->entries[smaller(key_id + 8, end - 1)].hash;

		__builtin_prefetch(&map->index.slots[keytable_home(&map->index, later)]);
		key_ids[key_id] = index_key(map, &key, map->entries[key_id].hash);
		if (key_ids[key_id] == map->count)
			map->entries[map->count++] = map->entries[key_id];
	}
}

uint32_t
keymap_add_hash(KeyMap *map, const Key *key, uint64_t hash)
{
	const Key nameless = {.kind = KEY_TEXT, .text = ""};

	add_entry(map, key->kind == KEY_INTEGER ? key : &nameless, hash);
	return (uint32_t) (map->count - 1);
}

SpansByKey
keymap_group_spans(const KeyMap *map, const Batch *batch, Scratch *room)
{
	const Spans spans = map->spans;
	const Batch rows = batch == NULL ? (Batch){0} : *batch;
	size_t *const starts = mem_zalloc((map->count + 2) * sizeof(size_t));
	Span *const sorted =
		scratch_take(room, (spans.count + rows.count + LOOK_AHEAD) * sizeof(Span));

	for (size_t i = 0; i < spans.count; i++)
		starts[spans.items[i].key_id + 2]++;
	for (size_t n = 0; n < rows.count; n++)
		starts[batch_row(&rows, n).key_id + 2]++;
	for (size_t key_id = 2; key_id <= map->count; key_id++)
		starts[key_id] += starts[key_id - 1];
	for (size_t i = 0; i < spans.count; i++)
	{
		sorted[starts[spans.items[i].key_id + 1]++] = spans.items[i];
		allow_cancel_at(i);
	}
	for (size_t n = 0; n < rows.count; n++)
	{
		const Span row = batch_row(&rows, n);
		Span *const place = &sorted[starts[row.key_id + 1]++];

		__builtin_prefetch(place + LOOK_AHEAD, 1);
		*place = row;
		allow_cancel_at(n);
	}
	return (SpansByKey){.spans = sorted, .starts = starts};
}

void
keymap_put_spans(KeyMap *map, uint32_t key_id, const Span *spans, size_t count)
{
	spans_reserve(&map->spans, count);
	for (size_t i = 0; i < count; i++)
	{
		Span *const span = &map->spans.items[map->spans.count++];

		*span = spans[i];
		span->key_id = key_id;
	}
}

/* Moves an entry, and its bytes in `names`, down to the next free place, and indexes it. */
static void
keep_entry(KeyMap *map, KeyEntry entry)
{
	uint64_t place = entry.hash;

	if (entry.length > 0)
	{
		memmove(map->names.data + map->names.size, name_of(map, &entry), entry.length);
		entry.value = map->names.size;
		map->names.size += entry.length;
	}
	while (keytable_enter(&map->index, place, (int64_t) map->count)->value !=
		   (int64_t) map->count)
		place = next_place(place);
	map->entries[map->count++] = entry;
}

void
keymap_remove_empty(KeyMap *map)
{
	Span *const spans = map->spans.items;
	size_t key_ids = 0;
	size_t previous = SIZE_MAX;

	if (map->count == 0)
		return;
	for (size_t i = 0; i < map->spans.count; i++)
		key_ids += i == 0 || spans[i].key_id != spans[i - 1].key_id;
	keytable_free(&map->index);
	map->index = keytable_create(key_ids);
	map->count = 0;
	map->names.size = 0;
	for (size_t i = 0; i < map->spans.count; i++)
	{
		Span *const span = &spans[i];

		if (span->key_id != previous)
			keep_entry(map, map->entries[span->key_id]);
		previous = span->key_id;
		span->key_id = (uint32_t) (map->count - 1);
		allow_cancel_at(i);
	}
}
