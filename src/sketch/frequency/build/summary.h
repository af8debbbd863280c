/*
 * The working form of a frequency sketch.
 *
 * Rows and other summaries are only appended to it, which is cheap.  From time to time it is
 * folded (folding.h): everything is added up, and detail is dropped as far as the error budget
 * (errorbudget.h) allows.
 */
#ifndef DCSW_FREQUENCY_SUMMARY_H
#define DCSW_FREQUENCY_SUMMARY_H

#include "sketch/frequency/build/keymap.h"
#include "sketch/frequency/build/rowbatch.h"
#include "sketch/value/settings.h"

typedef struct Summary
{
	Settings settings;
	Tick horizon;
	Tick newest; /* no folded row lies outside these two */
	Tick oldest;
	Batch batch;   /* rows not yet folded; their key ids refer to `keys` */
	Spans rows;    /* the times of all rows, whatever their key */
	Spans evicted; /* in any window, no key has lost more weight than this holds */
	KeyMap keys;   /* the rows that have not been evicted, by key */
	KeyMap sample; /* the rows of the keys with the smallest hashes, by hash */
} Summary;

extern Summary summary_create(const Settings *settings);
extern void summary_free(Summary *summary);

/* The spans in all its parts. */
extern size_t summary_spans(const Summary *summary);

/*
 * The "load": the total weight of the heaviest of the four digests, which must fit 63 bits.
 * That is normally `rows`.  After a trim it can be another, since each keeps its own spans that
 * straddle the horizon.
 */
extern uint64_t summary_load(const Summary *summary);

/* Indexes all unindexed keys (keymap.h), and updates the key ids in the batch. */
extern void summary_index_keys(Summary *summary);

#endif
