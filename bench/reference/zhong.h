/*
 * LDV, HDV and AHDV (Zhong et al., section III): the exact number of distinct values in a
 * compound sliding window, which is a queue of basic windows.
 */
#ifndef DCSW_REFERENCE_ZHONG_H
#define DCSW_REFERENCE_ZHONG_H

#include "memory.h"

typedef enum Zhong
{
	ZHONG_LDV,  /* basic windows are lists, and all are scanned into a list */
	ZHONG_HDV,  /* they are hash tables, and all are scanned into a hash table */
	ZHONG_AHDV, /* only the newest is scanned, into a table of each value's last window */
	ZHONG_COUNT
} Zhong;

extern const char *const zhong_names[ZHONG_COUNT];

typedef struct Compound Compound;

extern Compound *compound_create(Zhong algorithm, size_t basic_windows);
extern void compound_destroy(Compound *compound);

/* Adds a value to the basic window that is being filled. */
extern void compound_add(Compound *compound, int64_t value);

/* Ends that basic window, drops the one that expires, and returns the count. */
extern size_t compound_slide(Compound *compound);

/* Eight bytes for each value and timestamp held.  Links are not counted. */
extern size_t compound_bytes(const Compound *compound);

#endif
