/*
 * A stable radix sort of 64-bit keys, each with a 64-bit value.
 */
#ifndef DCSW_SORT_H
#define DCSW_SORT_H

#include "sketch/base/runtime.h"

typedef struct SortItem
{
	uint64_t key;
	uint64_t value;
} SortItem;

/* Ascending by key; equal keys keep their order. */
extern void sort_items(SortItem *items, size_t count);

#endif
