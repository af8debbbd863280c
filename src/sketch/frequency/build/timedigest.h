/*
 * A digest records when rows happened, approximately, in little space.
 *
 * It is a list of spans.  A span is a weight that lies somewhere in an aligned range of 2^level
 * ticks.  Any two ranges are nested or disjoint, as in a q-digest.  So digests that were
 * compressed separately still cut time at the same places, and adding them up loses nothing
 * further.
 *
 * If a window starts inside a span, the span's rows may or may not be in the window.  The
 * weight of all such spans is the window's "time error".
 */
#ifndef DCSW_FREQUENCY_TIMEDIGEST_H
#define DCSW_FREQUENCY_TIMEDIGEST_H

#include "sketch/base/bits.h"
#include "sketch/base/entry.h"

/* Ticks counted back from the largest tick.  A window is then all ages up to some limit. */
typedef uint64_t Age;

#define MAX_SPAN_LEVEL 63

typedef struct Span
{
	Age start;       /* a multiple of 2^level */
	uint64_t weight; /* above 0 */
	uint32_t key_id; /* whose rows these are, if the span is in a KeyMap */
	uint32_t level;  /* 0 for a point: a weight at one known tick */
} Span;

/* A growing array.  All zeroes is an empty one. */
typedef struct Spans
{
	Span *items;
	size_t count;
	size_t capacity;
} Spans;

/* A window that reaches back to `age` has at least `rows` rows. */
typedef struct AgeStep
{
	Age age;
	uint64_t rows;
} AgeStep;

/*
 * A lower bound on the rows of every window, as a staircase of a few hundred steps in order of
 * age.  The first step is at age 0.  Error limits are shares of a window's rows, and are looked
 * up here.
 */
typedef struct RowsByAge
{
	AgeStep *steps;
	size_t count;
} RowsByAge;

/*
 * The time error that a digest may have in a window: `rate` / 2^64 times the window's rows.
 * Before that, the rows are reduced by `discount` / 2^64 times those that the digest itself
 * holds.  If `by_age` is NULL, the window's rows are taken from the digest.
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

/* a - b, or 0 if that would be negative. */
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
 * Turns any spans into a digest: sorts them, adds up those with the same range, and drops those
 * that start after `last`.  Returns how many are left.  It is quick if they are a few sorted
 * runs.
 */
extern size_t digest_normalize(Span *spans, size_t count, Age last, Scratch *scratch);

/*
 * Replaces groups of spans by one wider span, wherever the time error then stays within the
 * limit.  Returns how many are left.
 */
extern size_t digest_compress(Span *spans, size_t count, ErrorLimit limit, Scratch *scratch);

/* Builds the staircase from the digest of all rows. */
extern RowsByAge rows_by_age_create(const Span *spans, size_t count);
extern void rows_by_age_free(RowsByAge *by_age);

/* The slow path of step_at_age().  Do not call it directly. */
extern size_t search_steps(const RowsByAge *by_age, size_t from, Age age);

/* The last step at or before `age`.  The caller knows that it is step `from` or a later one. */
static inline size_t
step_at_age(const RowsByAge *by_age, size_t from, Age age)
{
	if (from + 1 == by_age->count || by_age->steps[from + 1].age > age)
		return from;
	return search_steps(by_age, from, age);
}

#endif
