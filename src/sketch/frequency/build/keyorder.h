/*
 * Sorts a ledger's accounts into the order in which keys are stored.
 */
#ifndef DCSW_FREQUENCY_KEYORDER_H
#define DCSW_FREQUENCY_KEYORDER_H

#include "sketch/frequency/build/keymap.h"

/* The numbers of all accounts by key_compare(), in a new block. */
extern uint32_t *key_ids_in_key_order(const KeyMap *map);

#endif
