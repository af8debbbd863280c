/*
 * What may not make a sketch or its working state grow: more rows, and outlying times.
 */
#include "sketch/exact/multiset.h"
#include "sketch/value/window.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tap.h"

#define HOUR INT64_C(3600000000)

static const char *const methods[] = {"pcsa", "sefm", "skyband", "exact"};

/* The most memory in use while these rows are added, oldest first. */
static size_t
peak_state(const char *method, int64_t rows, int64_t keys)
{
	host_free_all();
	host_reset_peak();

	Sketch *const sketch = build_empty(method);

	for (int64_t row = 0; row < rows; row++)
		build_add(sketch, row % keys, row);
	return host_peak_bytes();
}

static void
test_state(const char *method)
{
	const size_t ten_rows = peak_state(method, 10, 10);
	const size_t ten_keys = peak_state(method, 1000000, 10);
	const size_t fewer = peak_state(method, 1200000, 50000);
	const size_t more = peak_state(method, tap_trials(6000000, 2400000), 50000);

	tap_check(ten_rows < 1024, "%s: ten rows take %zu bytes", method, ten_rows);
	tap_check(ten_keys < 4096, "%s: a million rows of ten keys take %zu", method, ten_keys);
	tap_check(more <= fewer + fewer / 10, "%s: more rows of the same keys take %zu after %zu",
			  method, more, fewer);
}

static void
test_outlier(const char *method, Tick outlier)
{
	Sketch *const sketch = build_empty(method);
	Writer before = {0};

	for (int64_t key = 0; key < 100000; key++)
		build_add(sketch, key, key / 200 * HOUR);
	sketch_encode(sketch, &before);
	build_add(sketch, -1, outlier);

	const Writer after = build_finish(sketch);
	const View view = build_open(&after);
	const Count last_hour = window_count((Window){&view, 499 * HOUR}, 0);

	tap_check(after.size < before.size + before.size / 8 && last_hour.estimate == 201,
			  "%s: a row far in the future wipes nothing, and makes %zu bytes %zu", method,
			  before.size, after.size);
}

static void
test_multiset(void)
{
	KeyTable frame = keytable_create(0);
	bool right = true;

	for (int64_t row = 0; row < 200000; row++)
		multiset_add(&frame, integer_hash(row / 2, 0));
	for (int64_t row = 0; row < 199990; row++)
		right &= multiset_remove(&frame, integer_hash(row / 2, 0)) &&
				 frame.count == (size_t) (100000 - (row + 1) / 2);
	tap_check(right && !multiset_remove(&frame, integer_hash(0, 0)), "a frame counts its keys");
	tap_check(frame.capacity <= 128, "and gives memory back as they leave");
}

int
main(void)
{
	for (size_t m = 0; m < sizeof methods / sizeof methods[0]; m++)
	{
		test_state(methods[m]);
		test_outlier(methods[m], HOUR * 24 * 365 * 999);
		test_outlier(methods[m], TICK_MAX);
	}
	test_multiset();
	host_free_all();
	return tap_done();
}
