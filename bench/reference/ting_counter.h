/*
 * The structure C of Ting et al., section 3: over one interval of time, a queue of nodes for
 * each of at most kappa items.
 */
#ifndef DCSW_REFERENCE_TING_COUNTER_H
#define DCSW_REFERENCE_TING_COUNTER_H

#include "table.h"

/* With `queues` all zeroes, every queue is trivial. */
typedef struct Counter
{
	int64_t first; /* the interval, with both ends */
	int64_t last;
	int64_t lambda;
	int64_t received; /* section 5: its value when it was created, plus the arrivals since */
	Table queues;     /* those that are not trivial */
} Counter;

extern void counter_release(Counter *counter);

/* Process((a, u)), with capacity `kappa`. */
extern void counter_process(Counter *counter, int64_t item, int64_t time, size_t kappa);

/* Debits every queue until there are at most `kappa`. */
extern void counter_reduce(Counter *counter, size_t kappa);

/* Split(): `counter` becomes its right child, and the left child is returned. */
extern Counter counter_split(Counter *counter);

/* Section 6: consolidates `next`, which lies to the right, into `counter`, and releases it. */
extern void counter_consolidate(Counter *counter, Counter *next);

/* Throws away the nodes to the left of `time`. */
extern void counter_expire(Counter *counter, int64_t time);

/* The value of the item's nodes that cover `since` or are to its right. */
extern int64_t counter_estimate(const Counter *counter, int64_t item, int64_t since);

/* Eight bytes for an item, and four each for a node's interval, value and debit. */
extern size_t counter_bytes(const Counter *counter);

#endif
