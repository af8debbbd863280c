/*
 * What a frequency sketch takes: stored after deep merges, in memory, and with long keys.
 */
#include "sketch/frequency/ask/keycounts.h"
#include "support/host.h"
#include "support/tap.h"
#include "support/traffic.h"

#define SETTINGS "frequency epsilon=0.01 k=0"
#define LEAF_ROWS 50

static Writer
sketch_of(const Visit *visits, size_t count)
{
	Sketch *const sketch = build_empty(SETTINGS);

	traffic_add(sketch, visits, count, false);
	return build_finish(sketch);
}

/* Merges small leaves as a binary counter carries, or else each into all before it. */
static Writer
merged(const Visit *visits, size_t count, bool is_chain)
{
	Writer stack[64];
	size_t depth = 0;

	for (size_t leaf = 1; leaf <= count / LEAF_ROWS; leaf++)
	{
		const bool merges_all = is_chain || leaf == count / LEAF_ROWS;

		stack[depth++] = sketch_of(visits + (leaf - 1) * LEAF_ROWS, LEAF_ROWS);
		for (size_t carry = leaf; depth > 1 && (merges_all || carry % 2 == 0); carry /= 2)
		{
			const Writer both = build_union(&stack[depth - 2], &stack[depth - 1]);

			writer_free(&stack[--depth]);
			writer_free(&stack[depth - 1]);
			stack[depth - 1] = both;
		}
	}
	return stack[0];
}

static void
test_deep_merges(Pattern pattern, Random *random)
{
	const size_t count = (size_t) tap_trials(100000, 20000);
	const Visit *const visits = traffic_make(pattern, count, random);
	const size_t direct = sketch_of(visits, count).size;
	const size_t tree = merged(visits, count, false).size;
	const size_t chain = merged(visits, count, true).size;

	tap_check(
		tree <= 3 * direct && chain <= 5 * direct,
		"%s: merges do not pile up (%zu bytes in one pass, %zu in a tree, %zu in a chain)",
		pattern_names[pattern], direct, tree, chain);
	host_free_all();
}

static void
test_small_state(void)
{
	Sketch *const sketch = build_empty("frequency");

	for (int64_t row = 0; row < 10; row++)
		build_add(sketch, row, row);
	tap_check(host_bytes() <= 2500, "ten rows take %zu bytes of state", host_bytes());
	host_free_all();
}

/* Keys of this length that differ only in their last byte. */
static void
add_long_keys(void *length)
{
	const Key key = {
		.kind = KEY_TEXT, .text = mem_alloc(*(size_t *) length), .length = *(size_t *) length};
	char *const text = memset((char *) key.text, 'x', key.length);
	Sketch *const sketch = build_empty("frequency");

	for (int row = 0; row < 40; row++)
	{
		text[key.length - 1] = row % 4 == 0 ? 'a' : 'b';
		sketch_add(sketch, &key, row, 1);
	}

	const Writer stored = build_finish(sketch);
	const View view = sketch_open_verified(reader_over(stored.data, stored.size));
	const Listing top = frequency_top((Window){&view, TICK_MIN}, 5);
	const Key first = keymap_key(&top.names, top.keys[0].key_id);

	tap_check(top.count == 2 && top.keys[0].tally.low == 30 && key_compare(&first, &key) == 0 &&
				  stored.size < 2 * key.length + 1000,
			  "keys of %zu bytes come back whole, and are stored once", key.length);
}

static void
test_long_keys(void)
{
	size_t length = MAX_KEY_BYTES;
	Caught caught;

	add_long_keys(&length);
	length++;
	tap_check(host_catch(add_long_keys, &length, &caught) && caught.fault == FAULT_LIMIT,
			  "one byte more is past the limit");
	host_free_all();
}

/* The hashes are forged, as one who knew the seed could. */
static void
test_equal_hashes(void)
{
	const Settings settings = settings_parse(SETTINGS, strlen(SETTINGS));
	const Header header = {.settings = settings, .horizon = TICK_MIN};
	void *const state = frequency_method.create(&settings);
	const int64_t rows = 100000;
	Writer payload = {0};
	bool holds = true;

	for (int64_t row = 0; row < rows; row++)
	{
		const Key key = {.kind = KEY_INTEGER, .integer = row % 2 ? row % 100 : row};
		const Entry entry = {.hash = row % 2 ? 1 : key_hash(&key, 0), .tick = row};

		frequency_method.add_event(state, &key, entry, 1);
	}
	frequency_method.encode(state, &header, &payload);

	const View view = {.header = header, .payload = reader_over(payload.data, payload.size)};

	frequency_method.verify(&view);
	for (int64_t odd = 1; odd < 100; odd += 2)
	{
		const Key key = {.kind = KEY_INTEGER, .integer = odd};
		const RowTally tally = frequency_of_key((Window){&view, TICK_MIN}, &key);

		holds &= tally.low == (uint64_t) rows / 100 && tally.high == tally.low;
	}
	tap_check(holds, "keys with one hash keep their own counts");
	host_free_all();
}

int
main(void)
{
	Random random = {1};

	for (Pattern pattern = 0; pattern < PATTERN_COUNT; pattern++)
		test_deep_merges(pattern, &random);
	test_small_state();
	test_long_keys();
	test_equal_hashes();
	return tap_done();
}
