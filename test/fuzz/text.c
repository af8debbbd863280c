/*
 * The text form: settings followed by base64.  What parses must print and parse as itself.
 */
#include "fuzzer.h"
#include "sketch/value/textform.h"
#include "support/exercise.h"
#include "support/host.h"
#include "support/specimen.h"

typedef struct Attempt
{
	const char *text;
	size_t length;
	Writer stored;
} Attempt;

size_t
LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
	Random random = {seed};

	if (random_below(&random, MUTATIONS_PER_SPECIMEN) != 0)
		return LLVMFuzzerMutate(data, size, most);

	const Writer specimen = specimen_make(&random);
	const View view = build_open(&specimen);
	const char *const text = textform_print(&view);

	for (size = 0; size < most && text[size] != '\0'; size++)
		data[size] = (uint8_t) text[size];
	host_free_all();
	return size;
}

static void
parse(void *argument)
{
	Attempt *const attempt = argument;

	textform_parse(attempt->text, attempt->length, &attempt->stored);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Attempt attempt = {.text = (const char *) data, .length = size};

	if (!host_catch(parse, &attempt, NULL))
	{
		const View view = build_open(&attempt.stored);
		const char *const printed = textform_print(&view);
		Writer again = {0};

		textform_parse(printed, strlen(printed), &again);
		require(build_equal(&again, &attempt.stored), "printed text parses to the same bytes");
	}
	host_free_all();
	return 0;
}
