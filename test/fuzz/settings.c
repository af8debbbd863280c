/*
 * The text of settings.  What parses must print, store and merge as itself.
 */
#include "fuzzer.h"
#include "sketch/value/sketch.h"
#include "support/exercise.h"
#include "support/host.h"

typedef struct Attempt
{
	const char *text;
	size_t length;
	Settings settings;
} Attempt;

static void
parse(void *argument)
{
	Attempt *const attempt = argument;

	attempt->settings = settings_parse(attempt->text, attempt->length);
}

static void
check(const Settings *settings)
{
	const char *const printed = settings_print(settings);
	const Settings parsed = settings_parse(printed, strlen(printed));
	const Settings merged = settings_union(settings, settings);
	Writer stored = {0};

	empty_sketch_write(&stored, settings);

	const View view = sketch_open_verified(reader_over(stored.data, stored.size));

	require(settings_equal(&parsed, settings), "printed settings parse back");
	require(settings_equal(&merged, settings), "a union with themselves changes nothing");
	require(settings_equal(&view.header.settings, settings), "stored settings read back");
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Attempt attempt = {.text = (const char *) data, .length = size};

	if (!host_catch(parse, &attempt, NULL))
		check(&attempt.settings);
	host_free_all();
	return 0;
}
