/*
 * The byte format.  The checksum is made right, so that the structural checks are reached.
 */
#include "fuzzer.h"
#include "support/exercise.h"
#include "support/host.h"
#include "support/specimen.h"

/* Wider grids run the same code, a thousand times slower.  test/c/limits.c tries the widest. */
#define WIDEST 4096

size_t
LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
	Random random = {seed};

	if (random_below(&random, MUTATIONS_PER_SPECIMEN) == 0)
	{
		const Writer specimen = specimen_make(&random);

		size = specimen.size < most ? specimen.size : most;
		memcpy(data, specimen.data, size);
		host_free_all();
		return size;
	}

	/* Most changes of length are caught at once, so favour those that keep it. */
	if (size == 0 || random_below(&random, 2) == 0)
		return LLVMFuzzerMutate(data, size, most);
	data[random_below(&random, size)] += (uint8_t) (random_below(&random, 2) ? 1 : -1);
	return size;
}

static void
check_width(void *bytes)
{
	if (view_open(*(const Reader *) bytes).header.settings.l > WIDEST)
		raise_fault(FAULT_LIMIT, "too wide to fuzz", NULL, NULL);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t *const copy = memcpy(mem_alloc(size), data, size);
	Reader bytes = reader_over(copy, size);
	Caught caught;

	exercise_fix_checksum(copy, size);
	if (!host_catch(check_width, &bytes, &caught) || caught.fault != FAULT_LIMIT)
		exercise_bytes(copy, size);
	host_free_all();
	return 0;
}
