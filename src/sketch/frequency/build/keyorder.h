/*
 * Sorts the keys of a map into the order in which they are stored.
 */
#ifndef DCSW_FREQUENCY_KEYORDER_H
#define DCSW_FREQUENCY_KEYORDER_H

#include "sketch/frequency/build/keymap.h"

/* The ids of all keys, in the order of key_compare().  The caller frees them. */
extern uint32_t *key_ids_in_key_order(const KeyMap *map);

#endif
