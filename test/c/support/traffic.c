#include "traffic.h"

#include <math.h>
#include <stdio.h>

#define BURST_ROWS 700

/* The paper's kappa and m. */
#define TING_KEYS 60
#define TING_COPIES 3

#define TEXT_PREFIX "/page/"

const char *const pattern_names[PATTERN_COUNT] = {
	"sorted",     "reversed", "shuffled",    "bursty",   "all-tied",
	"all-unique", "drifting", "Ting et al.", "weighted", "extreme times"};

size_t
zipf_rank(Random *random, size_t keys)
{
	return (size_t) exp(random_share(random) * log((double) keys + 1)) - 1;
}

/* In each round all keys but one come at the next tick, and that one at the last of all. */
static Visit
ting_visit(size_t position, size_t count)
{
	const size_t key = position / TING_COPIES % TING_KEYS;
	const size_t round = position / TING_COPIES / TING_KEYS;
	const size_t last = count / TING_COPIES / TING_KEYS + 1;

	return (Visit){.key = key, .tick = (Tick) (key == 0 ? last : round + 1), .weight = 1};
}

static Visit
visit_at(Pattern pattern, size_t position, size_t count, Random *random)
{
	static const Tick extremes[] = {TICK_MIN, TICK_MIN + 1, -1, 0, TICK_MAX - 1, TICK_MAX};
	const Tick in_order = (Tick) (position * 1000 + random_below(random, 1000));
	const Tick anywhere = (Tick) random_below(random, count * 1000);
	const uint64_t burst = mix64(position / BURST_ROWS + count);
	const size_t key = zipf_rank(random, count);

	switch (pattern)
	{
		case PATTERN_SORTED:
			return (Visit){key, in_order, 1};
		case PATTERN_REVERSED:
			return (Visit){key, -in_order, 1};
		case PATTERN_BURSTY:
			return burst % 3 == 0 ? (Visit){burst % count, (Tick) (burst % (count * 1000)), 1}
								  : (Visit){key, in_order, 1};
		case PATTERN_TIED:
			return (Visit){key, 7, 1};
		case PATTERN_UNIQUE:
			return (Visit){position, anywhere, 1};
		case PATTERN_DRIFTING:
			return (Visit){(key + position / 97) % count, in_order - anywhere / 100, 1};
		case PATTERN_TING:
			return ting_visit(position, count);
		case PATTERN_WEIGHTED:
			return (Visit){
				key, anywhere,
				1 + (int64_t) (random_next(random) >> (24 + random_below(random, 40)))};
		case PATTERN_EXTREMES:
			return (Visit){key,
						   anywhere % 8 == 0 ? extremes[random_below(random, 6)]
											 : (Tick) random_next(random),
						   1};
		default:
			return (Visit){key, anywhere, 1};
	}
}

Visit *
traffic_make(Pattern pattern, size_t count, Random *random)
{
	Visit *const visits = mem_alloc(count * sizeof(Visit));

	for (size_t i = 0; i < count; i++)
		visits[i] = visit_at(pattern, i, count, random);
	return visits;
}

Key
traffic_key(size_t number, bool mixed, char buffer[KEY_PRINT_SIZE])
{
	Key key = {.kind = KEY_UUID, .uuid = {0}};

	if (!mixed || number % 3 == 0)
		return (Key){.kind = KEY_INTEGER, .integer = (int64_t) number};
	if (number % 3 == 1)
		return key_from_text(
			buffer, (size_t) snprintf(buffer, KEY_PRINT_SIZE, TEXT_PREFIX "%zu", number));
	store_le64(key.uuid, number);
	return key;
}

size_t
traffic_number(const Key *key)
{
	size_t number = 0;

	if (key->kind != KEY_TEXT)
		return key->kind == KEY_INTEGER ? (size_t) key->integer : (size_t) load_le64(key->uuid);
	for (size_t i = strlen(TEXT_PREFIX); i < key->length; i++)
		number = 10 * number + (size_t) (key->text[i] - '0');
	return number;
}

void
traffic_add(Sketch *sketch, const Visit *visits, size_t count, bool mixed)
{
	for (size_t i = 0; i < count; i++)
	{
		char buffer[KEY_PRINT_SIZE];
		const Key key = traffic_key(visits[i].key, mixed, buffer);

		sketch_add(sketch, &key, visits[i].tick, visits[i].weight);
	}
}
