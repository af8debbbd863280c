/*
 * A digest says when rows happened, to within a stated blur.
 *
 * It is a list of spans, each a weight that lies somewhere in an aligned range of 2^level
 * ticks.  Any two ranges are nested or apart, as in a q-digest, so digests that were thinned
 * separately still cut time at the same places and adding them up blurs nothing further.
 * A window's blur is the weight of the spans that its edge cuts through.
 */
#ifndef DCSW_FREQUENCY_TIMEDIGEST_H
#define DCSW_FREQUENCY_TIMEDIGEST_H

#include "sketch/base/bits.h"
#include "sketch/base/entry.h"

/* Ticks counted back from the last one, so that a window is every age up to its edge. */
typedef uint64_t Age;

#define MAX_SPAN_LEVEL 63

typedef struct Span
{
	Age start;       /* a multiple of 2^level */
	uint64_t weight; /* above 0 */
	uint32_t key_id; /* the account that it belongs to, in a ledger */
	uint32_t level;  /* 0 for a point: a weight at one known tick */
} Span;

/* A growing array.  All zeroes is an empty one. */
typedef struct Spans
{
	Span *items;
	size_t count;
	size_t capacity;
} Spans;

/* A window that reaches `age` holds at least `rows`. */
typedef struct AgeStep
{
	Age age;
	uint64_t rows;
} AgeStep;

/* A few hundred marks, by age, that follow the rows of all windows.  The first is at age 0. */
typedef struct RowsByAge
{
	AgeStep *steps;
	size_t count;
} RowsByAge;

/*
 * The blur that a window may have: `rate` / 2^64 of its rows, less `discount` / 2^64 of those
 * that the digest itself holds.  Without a ruler, the rows are the digest's own.
 */
typedef struct ErrorLimit
{
	const RowsByAge *by_age;
	uint64_t rate;
	uint64_t discount;
} ErrorLimit;

/* Working memory, reused from one digest to the next.  All zeroes is an empty one. */
typedef struct Scratch
{
	void *block;
	size_t size;
} Scratch;

static inline uint64_t
larger(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

/* By how much `a` exceeds `b`, if at all. */
static inline uint64_t
excess(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

/* The last age of the span. */
static inline Age
span_end(const Span *span)
{
	return span->start | ((UINT64_C(1) << span->level) - 1);
}

/* Digest order: newest first, and a span before those nested in it. */
static inline bool
span_precedes(const Span *a, const Span *b)
{
	return (a->start < b->start) | ((a->start == b->start) & (a->level > b->level));
}

/* At least `size` bytes, until the next call.  What the scratch held is lost. */
extern void *scratch_take(Scratch *scratch, size_t size) __attribute__((returns_nonnull));

/* Makes room for `extra` more spans. */
extern void spans_reserve(Spans *spans, size_t extra);
extern void spans_free(Spans *spans);
extern uint64_t spans_weight(const Span *spans, size_t count);

static inline void
spans_push(Spans *spans, Span span)
{
	if (spans->count == spans->capacity)
		spans_reserve(spans, 1);
	spans->items[spans->count++] = span;
}

/*
 * Makes a digest of any spans: sorts them, adds up those with one range, and drops those that
 * start after `last`.  Returns how many are left.  Quick if they are a few sorted runs.
 */
extern size_t digest_normalize(Span *spans, size_t count, Age last, Scratch *scratch);

/*
 * Replaces groups of spans by one, wherever the blur then stays within the allowance.
 * Returns how many are left.
 */
extern size_t digest_compress(Span *spans, size_t count, ErrorLimit limit, Scratch *scratch);

/* The ruler of a digest of all rows. */
extern RowsByAge rows_by_age_create(const Span *spans, size_t count);
extern void rows_by_age_free(RowsByAge *by_age);

/* For step_at_age() alone. */
extern size_t search_steps(const RowsByAge *by_age, size_t from, Age age);

/* The last mark at or before `age`, which is known not to precede mark `from`. */
static inline size_t
step_at_age(const RowsByAge *by_age, size_t from, Age age)
{
	if (from + 1 == by_age->count || by_age->steps[from + 1].age > age)
		return from;
	return search_steps(by_age, from, age);
}

#endif
