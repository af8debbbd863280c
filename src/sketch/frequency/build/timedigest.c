#include "sketch/frequency/build/timedigest.h"

/* A new step begins each time the rows have grown by 1 / STEP_SPACING. */
#define STEP_SPACING 16

/* Enough steps to reach 2^63 rows at that spacing. */
#define MAX_STEPS 768

/* The state of digest_compress(), which writes its output over its input. */
typedef struct Compression
{
	Span *spans;
	const uint64_t *before; /* before[i] is the weight of the input spans before span i */
	ErrorLimit limit;
	size_t step;
	size_t kept;
} Compression;

void
spans_reserve(Spans *spans, size_t extra)
{
	const size_t needed = spans->count + extra;

	if (needed <= spans->capacity)
		return;
	spans->capacity = needed > 2 * spans->capacity ? needed : 2 * spans->capacity;
	spans->items = mem_resize(spans->items, spans->capacity * sizeof(Span));
}

void
spans_free(Spans *spans)
{
	mem_free(spans->items);
	*spans = (Spans){0};
}

uint64_t
spans_weight(const Span *spans, size_t count)
{
	uint64_t weight = 0;

	for (size_t i = 0; i < count; i++)
		weight += spans[i].weight;
	return weight;
}

void *
scratch_take(Scratch *scratch, size_t size)
{
	if (scratch->block == NULL || size > scratch->size)
	{
		mem_free(scratch->block);
		scratch->size = size + size / 4;
		scratch->block = mem_alloc(scratch->size);
	}
	return scratch->block;
}

/* Where the sorted run that begins at `at` ends. */
static size_t
run_end(const Span *spans, size_t at, size_t count)
{
	if (at == count)
		return at;
	for (at++; at < count && !span_precedes(&spans[at], &spans[at - 1]);)
		at++;
	return at;
}

/* Merges two adjacent runs in place, by way of a copy of the first. */
static void
merge_runs(Span *spans, size_t middle, size_t end, Scratch *scratch)
{
	const Span *left =
		memcpy(scratch_take(scratch, middle * sizeof(Span)), spans, middle * sizeof(Span));
	const Span *const left_end = left + middle;
	const Span *right = spans + middle;
	const Span *const right_end = spans + end;

	for (; left < left_end && right < right_end; *spans++ = *left++)
		while (right < right_end && span_precedes(right, left))
			*spans++ = *right++;
	memcpy(spans, left, (size_t) (left_end - left) * sizeof(Span));
}

static void
sort_spans(Span *spans, size_t count, Scratch *scratch)
{
	for (size_t pairs = 2; pairs > 1;)
	{
		pairs = 0;
		for (size_t start = 0; start < count; pairs++)
		{
			const size_t middle = run_end(spans, start, count);
			const size_t end = run_end(spans, middle, count);

			if (middle < end)
				merge_runs(spans + start, middle - start, end - start, scratch);
			start = end;
		}
		allow_cancel();
	}
}

/*
 * Appends a span, or adds its weight to the last one if both have the same range.  Returns the
 * new count.
 */
static inline size_t
append_span(Span *spans, size_t count, Span span)
{
	if (count > 0 && !span_precedes(&spans[count - 1], &span))
		spans[count - 1].weight += span.weight;
	else
		spans[count++] = span;
	return count;
}

size_t
digest_normalize(Span *spans, size_t count, Age last, Scratch *scratch)
{
	size_t kept = 0;

	if (count > 1)
		sort_spans(spans, count, scratch);
	for (size_t i = 0; i < count && spans[i].start <= last; i++)
		kept = append_span(spans, kept, spans[i]);
	return kept;
}

/*
 * The most that spans `first` to `end` may weigh if they are to be merged into one span that
 * begins at `start`.  `around` is the weight of the wider spans that contain them, which
 * already counts as time error there.
 *
 * The limit only grows with age, so it is tightest at `start`.  An eighth of it is left unused,
 * for rows that arrive later and fall inside the span.
 */
static uint64_t
max_merged_weight(Compression *compression, Age start, size_t first, size_t end,
				  uint64_t around)
{
	const ErrorLimit *const limit = &compression->limit;
	uint64_t rows = compression->before[first] - around;

	if (limit->by_age != NULL)
	{
		compression->step = step_at_age(limit->by_age, compression->step, start);
		rows = limit->by_age->steps[compression->step].rows;
	}
	if (limit->discount > 0 && rows > 0)
	{
		const uint64_t own = compression->before[end] < rows ? compression->before[end] : rows;

		rows -= multiply_high(own, limit->discount) + 1;
	}

	const uint64_t time_error = multiply_high(rows, limit->rate);
	const uint64_t room = time_error > around ? time_error - around : 0;

	return room - room / 8;
}

/* Binary search for the first span that starts at `age` or later.  There must be one. */
static size_t
first_from(const Span *spans, size_t first, size_t end, Age age)
{
	for (size_t count = end - first; count > 1; count -= count / 2)
		first += spans[first + count / 2 - 1].start < age ? count / 2 : 0;
	return first;
}

/*
 * Merges spans `first` to `end` into the smallest range that holds them all, if the limit
 * allows.  Otherwise splits that range in two and tries each half.  The recursion is at most 64
 * calls deep.
 */
static void
/* NOLINTNEXTLINE(misc-no-recursion) */
compress_range(Compression *compression, size_t first, size_t end, uint64_t around)
{
	Span *const spans = compression->spans;

	while (end - first > 1)
	{
		const Span head = spans[first];
		const unsigned apart = bit_length(head.start ^ spans[end - 1].start);
		const unsigned level = apart > head.level ? apart : head.level;
		const Age start = level > MAX_SPAN_LEVEL ? 0 : head.start >> level << level;
		const uint64_t weight = compression->before[end] - compression->before[first];

		if (level <= MAX_SPAN_LEVEL &&
			weight <= max_merged_weight(compression, start, first, end, around))
		{
			const Span whole = {start, weight, head.key_id, level};

			compression->kept = append_span(spans, compression->kept, whole);
			return;
		}
		if (level == head.level)
		{
			spans[compression->kept++] = head;
			around += head.weight;
			first++;
			continue;
		}

		const size_t half = first_from(spans, first, end, start | UINT64_C(1) << (level - 1));

		compress_range(compression, first, half, around);
		first = half;
	}
	spans[compression->kept++] = spans[first];
	allow_cancel_at(compression->kept);
}

size_t
digest_compress(Span *spans, size_t count, ErrorLimit limit, Scratch *scratch)
{
	if (count < 2 || limit.rate == 0)
		return count;

	uint64_t *const before = scratch_take(scratch, (count + 1) * sizeof(uint64_t));
	Compression compression = {.spans = spans, .before = before, .limit = limit};

	before[0] = 0;
	for (size_t i = 0; i < count; i++)
		before[i + 1] = before[i] + spans[i].weight;
	compress_range(&compression, 0, count, 0);
	return compression.kept;
}

/*
 * A window is sure to hold a span only if it reaches the span's end.  So a span's weight is
 * counted there, and `open` is the stack of nested spans that have not ended yet.
 */
RowsByAge
rows_by_age_create(const Span *spans, size_t count)
{
	RowsByAge by_age = {.steps = mem_alloc(MAX_STEPS * sizeof(AgeStep)), .count = 1};
	const Span *open[MAX_SPAN_LEVEL + 1];
	size_t depth = 0;
	uint64_t rows = 0;
	uint64_t next_step = 1;

	by_age.steps[0] = (AgeStep){0};
	for (size_t i = 0; i <= count; i++)
	{
		while (depth > 0 && (i == count || span_end(open[depth - 1]) < spans[i].start))
		{
			const Span *const closed = open[--depth];

			rows += closed->weight;
			if (rows >= next_step)
			{
				by_age.steps[by_age.count++] = (AgeStep){.age = span_end(closed), .rows = rows};
				next_step = rows + rows / STEP_SPACING + 1;
			}
		}
		if (i < count)
			open[depth++] = &spans[i];
	}
	return by_age;
}

void
rows_by_age_free(RowsByAge *by_age)
{
	mem_free(by_age->steps);
}

size_t
search_steps(const RowsByAge *by_age, size_t from, Age age)
{
	for (size_t count = by_age->count - from; count > 1; count -= count / 2)
		from += by_age->steps[from + count / 2].age <= age ? count / 2 : 0;
	return from;
}
