/*
 * The order in which keys are stored: by kind, then integers by value and others by bytes.
 */
#ifndef DCSW_FREQUENCY_KEYORDER_H
#define DCSW_FREQUENCY_KEYORDER_H

#include "sketch/frequency/build/keyledger.h"

extern int key_compare(const Key *a, const Key *b);

/* The numbers of all accounts in that order, in a new block. */
extern uint32_t *accounts_by_key(const Ledger *ledger);

#endif
