/*
 * The two windows of a join, key by key, and what is typical of the keys that each hides.
 */
#ifndef DCSW_FREQUENCY_JOINSIDES_H
#define DCSW_FREQUENCY_JOINSIDES_H

#include "sketch/frequency/ask/keyprofile.h"

/* With fewer matches than this to go by, a key's partners are partly taken to be typical. */
#define ENOUGH_MATCHES 5

/* One key on both sides.  Where it is missing, it has no rows or unknown ones. */
typedef struct Match
{
	uint64_t hash;
	const ProfiledKey *on[2];
} Match;

/* The rows that some sampled light keys have beyond those in the ledger. */
typedef struct TypicalRows
{
	double mean;
	double weighted; /* the mean over rows instead of keys, which is larger under skew */
} TypicalRows;

typedef struct Side
{
	Profile profile;
	ProfiledKey absent;  /* stands for a missing key that would have been sampled */
	ProfiledKey unknown; /* and for any other */

	TypicalRows light;     /* of all light keys, with the rows in the ledger too */
	TypicalRows hidden[2]; /* of those that are not listed, and of those that are */
	double ceiling;        /* the most rows that a light key plausibly has */
	double contained;  /* the share of its keys that the other side has, if not in its ledger */
	bool looks_unique; /* every key that the sketch shows has one row, so all are taken to */
} Side;

typedef struct Join
{
	Side sides[2];
	Match *matches; /* by hash */
	size_t count;
} Join;

/*
 * The part of a join that is inferred from a sample.  The sample may have missed both keys that
 * have no partner and keys that have many, so the two bounds start from different sizes.
 */
typedef struct Inferred
{
	double size;
	double variance;
	double low_size; /* had one more key without a partner been sampled */
	double low_variance;
	double unmatched;     /* the most that any one such key takes away */
	double per_row[2];    /* what each row of a side's unsampled light keys adds to `size` */
	double rows_variance; /* from the counts of rows, and so not under the ceiling */
} Inferred;

/* The windows are not empty.  join_close() frees the result. */
extern Join *join_open(Window a, Window b);
extern void join_close(Join *join);

/* The mean partners of a key that has any, if `matches` sampled keys have `mean`. */
extern double partners_of_match(double matches, double mean, double typical);

extern Inferred inferred_sum(Inferred a, Inferred b);

#endif
