#include "specimen.h"

#include "aging.h"
#include "streams.h"

static const char *const all_settings[] = {
	"pcsa",
	"pcsa l=2 recent=0",
	"pcsa l=16 recent=3 zeta=2",
	"pcsa l=64 recent=2 seed=9",
	"sefm l=4 recent=1",
	"sefm l=64 recent=2 delta=0.1",
	"skyband k=2 recent=5",
	"skyband k=8 recent=0 l=3",
	"skyband k=40 recent=1",
	"exact",
	"frequency",
	"frequency epsilon=0.2 k=4",
	"frequency epsilon=0.05 k=0",
	"frequency epsilon=0.5 k=16 seed=3",
};

Writer
specimen_make(Random *random)
{
	const size_t choices = sizeof all_settings / sizeof all_settings[0];
	const size_t count = 1 + (size_t) random_below(random, 2U << random_below(random, 9));
	const size_t keys = 1 + (size_t) random_below(random, 2 * count);
	Row *const rows = stream_make(random_below(random, SHAPE_COUNT), count, keys, random);
	const char *const settings = all_settings[random_below(random, choices)];
	const uint64_t roundings = random_below(random, 2) == 0 ? 0 : 1 + random_below(random, 2);
	Sketch *const sketch = roundings > 0 ? aging_empty(settings) : build_empty(settings);

	for (size_t i = 0; i < count; i++)
	{
		const char *const text = formatted("key %u", (unsigned) rows[i].key % 16);
		const Key key = rows[i].key % 5 == 0
							? key_from_text(text, strlen(text))
							: (Key){.kind = KEY_INTEGER, .integer = rows[i].key};

		sketch_add(sketch, &key, rows[i].tick, 1 + (int64_t) random_below(random, 2));
	}
	if (random_below(random, 4) == 0)
		sketch_trim(sketch, rows[0].tick);
	for (uint64_t i = 0; i < roundings; i++)
		sketch_round(sketch, aging_resolution(random), rows[count / 2].tick);
	mem_free(rows);
	return build_finish(sketch);
}
