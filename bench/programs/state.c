/*
 * Usage: state SETTINGS sorted|shuffled ROWS
 *
 * Builds and stores one sketch of the suites' events: a fifth as many keys as rows, over 30
 * days.  Prints the most bytes that were allocated at once, and the stored bytes.
 */
#include "support/build.h"
#include "support/host.h"

#include <stdio.h>
#include <stdlib.h>

#define MONTH (UINT64_C(30) * 86400 * 1000000)

int
main(int argc, char **argv)
{
	if (argc != 4)
		return EXIT_FAILURE;

	const bool sorted = strcmp(argv[2], "sorted") == 0;
	const uint64_t rows = strtoull(argv[3], NULL, 10);
	const uint64_t step = MONTH / rows;
	Sketch *const sketch = build_empty(argv[1]);
	Random random = {1};

	for (uint64_t i = 0; i < rows; i++)
	{
		const uint64_t place = sorted ? i : random_below(&random, rows);
		const uint64_t tick = place * step + random_below(&random, step);

		build_add(sketch, (int64_t) random_below(&random, rows / 5), (Tick) tick);
	}

	const Writer stored = build_finish(sketch);

	printf("%zu %zu\n", host_peak_bytes(), stored.size);
	return EXIT_SUCCESS;
}
