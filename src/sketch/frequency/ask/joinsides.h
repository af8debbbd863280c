/*
 * The two windows of a join, matched key by key, and what is typical of the keys that each has
 * no count for. keyprofile.h defines heavy, light, listed and sampled keys.  A key's "partners"
 * are its rows on the other side.
 */
#ifndef DCSW_FREQUENCY_JOINSIDES_H
#define DCSW_FREQUENCY_JOINSIDES_H

#include "sketch/frequency/ask/keyprofile.h"

/*
 * With fewer sampled matches than this, their mean is blended with the typical rows of a key.
 */
#define ENOUGH_MATCHES 5

/*
 * One key, as each side knows it.  If a side lacks it, `on` points to that side's `absent` or
 * `unknown`.
 */
typedef struct Match
{
	uint64_t hash;
	const ProfiledKey *on[2];
} Match;

/* The rows of a typical key among some sampled light keys. */
typedef struct TypicalRows
{
	double mean;
	double weighted; /* the mean over rows instead of keys, which is larger under skew */
} TypicalRows;

typedef struct Side
{
	Profile profile;
	ProfiledKey absent;  /* a key that would have been sampled, and so has no rows */
	ProfiledKey unknown; /* any other key that the profile lacks */

	TypicalRows light;     /* all rows of light keys */
	TypicalRows hidden[2]; /* only their evicted rows, indexed by is_listed */
	double ceiling;        /* the most rows that a light key plausibly has */
	double contained;      /* the share of its keys that the other side has but does not list */
	bool looks_unique; /* every key that the sketch shows has one row, so all are taken to */
} Side;

typedef struct Join
{
	Side sides[2];
	Match *matches; /* by hash */
	size_t count;
} Join;

/*
 * The part of a join that is inferred from a sample.  The low bound starts from a smaller size
 * of its own, in case the sample missed keys that have no partner.
 */
typedef struct Inferred
{
	double size;
	double variance;
	double low_size; /* the size if one more key without a partner had been sampled */
	double low_variance;
	double unmatched;     /* the most that one such key takes off the size */
	double per_row[2];    /* what each row of a side's unsampled light keys adds to `size` */
	double rows_variance; /* from the errors of the counts of rows */
} Inferred;

/* The windows are not empty.  join_close() frees the result. */
extern Join *join_open(Window a, Window b);
extern void join_close(Join *join);

/* The mean partners of a key that has any, if `matches` sampled keys have `mean`. */
extern double partners_of_match(double matches, double mean, double typical);

extern Inferred inferred_sum(Inferred a, Inferred b);

#endif
