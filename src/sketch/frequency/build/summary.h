/*
 * The working form of a frequency sketch.
 *
 * Rows and other summaries are only appended to it.  Folding then adds everything up and
 * forgets what the budget (errorbudget.h) allows.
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
	Batch batch;   /* rows not yet folded, which have accounts in `keys` */
	Spans rows;    /* all rows */
	Spans evicted; /* in any window, no key has lost more weight than this holds */
	KeyMap keys;   /* the rows that have not been shed, by key */
	KeyMap sample; /* the rows of the keys with the smallest hashes, by hash */
} Summary;

extern Summary summary_create(const Settings *settings);
extern void summary_free(Summary *summary);

/* The spans in all its parts. */
extern size_t summary_spans(const Summary *summary);

/* The weight of the heaviest part: that of the rows, unless a trim has cut through spans. */
extern uint64_t summary_load(const Summary *summary);

/* Moves the rows of guests (keymap.h) to their keys' own accounts. */
extern void summary_index_keys(Summary *summary);

#endif
