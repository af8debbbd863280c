/*
 * Random joins and differences of known size, and how the estimates and bounds fare on them.
 */
#ifndef DCSW_TEST_JOINCASES_H
#define DCSW_TEST_JOINCASES_H

#include "sketch/value/count.h"
#include "sketch/value/view.h"

typedef enum JoinFamily
{
	JOIN_SKEWED,      /* Zipf's law on both sides, with the same keys on top */
	JOIN_UNRELATED,   /* the same, with other keys on top */
	JOIN_FOREIGN_KEY, /* 5 to 50,000 keys, each with one parent */
	JOIN_BURSTS,      /* keys whose rows come together */
	JOIN_DISJOINT,
	JOIN_FILTERED, /* a foreign key, with only some of the parents */
	JOIN_ORPHAN,   /* a foreign key, with a heavy key that has no parent */
	JOIN_BUSY,     /* keys of a few rows, and some busy ones that are too light to be listed */
	JOIN_BUSY_ORPHANS, /* a foreign key, with such busy keys that have no parent */
	JOIN_FAMILIES,
} JoinFamily;

extern const char *const join_family_names[JOIN_FAMILIES];

/* Windows hold the latest of these shares of the time. */
#define JOIN_WINDOWS 5

/* One answer, at a confidence of 0.95. */
typedef struct Outcome
{
	Count count;
	double truth;
	bool is_lawful; /* ordered, the same both ways, and right if it is called exact */
} Outcome;

/*
 * Draws a join of up to about `rows` rows a side: its sizes, skew, weights, settings, and
 * whether the rows come in order or the sketches are merged from parts.  Frees all memory.
 */
extern void join_trial(JoinFamily family, int seed, double rows,
					   Outcome outcomes[JOIN_WINDOWS]);

/* The larger of estimate / truth and its inverse, with both taken as at least 1. */
extern double outcome_error(const Outcome *outcome);

extern bool outcome_holds(const Outcome *outcome);

/* high / low, with both taken as at least 1. */
extern double outcome_width(const Outcome *outcome);

/* The value of `measure` that this share of the outcomes do not exceed. */
extern double outcomes_quantile(const Outcome *outcomes, size_t count,
								double (*measure)(const Outcome *), double share);

extern double outcomes_held(const Outcome *outcomes, size_t count);

typedef enum DifferenceFamily
{
	DIFFERENCE_NEW_USERS, /* a small set, mostly inside a large one */
	DIFFERENCE_CHURN,     /* two sets of about one size */
	DIFFERENCE_COHORT,    /* in two or three small sets, and not in a large one */
	DIFFERENCE_FAMILIES,
} DifferenceFamily;

extern const char *const difference_family_names[DIFFERENCE_FAMILIES];

/* Draws sets of up to about `keys` keys.  Frees all memory. */
extern Outcome difference_trial(DifferenceFamily family, const char *settings, int seed,
								double keys);

#endif
