/*
 * A ledger keeps an account for each key, and the spans that belong to the accounts.
 *
 * Keys are told apart by their bytes, so two that share a hash never share a count.
 * Accounts are numbered in the order in which they were opened.
 */
#ifndef DCSW_FREQUENCY_LEDGER_H
#define DCSW_FREQUENCY_LEDGER_H

#include "digest.h"
#include "sketch/bytes.h"
#include "sketch/key.h"
#include "sketch/keytable.h"

typedef struct Account
{
	uint64_t hash;
	uint64_t credit; /* how much of all the shed weight is known not to be this key's */
	uint64_t word;   /* an integer key, or where any other begins in the ledger's names */
	uint32_t length; /* of the name */
	KeyKind kind;
} Account;

/* All zeroes is an empty ledger. */
typedef struct Ledger
{
	Account *accounts;
	size_t count;
	size_t capacity;
	KeyTable index;
	Writer names;
	Spans spans;
} Ledger;

/* The spans of account `owner` are those from starts[owner] up to starts[owner + 1]. */
typedef struct Groups
{
	Span *spans;
	size_t *starts;
} Groups;

extern void ledger_free(Ledger *ledger);

/* The number of the key's account, which is opened if need be.  Copies the key. */
extern uint32_t ledger_enter(Ledger *ledger, const Key *key, uint64_t hash);

/* The same in a ledger that knows keys by their hashes alone. */
extern uint32_t ledger_enter_hash(Ledger *ledger, uint64_t hash);

/* Valid until the ledger changes. */
extern Key ledger_key(const Ledger *ledger, size_t owner);

/* Takes all spans out of the ledger, sorted by account but otherwise in their order. */
extern Groups ledger_take_spans(Ledger *ledger);
extern void groups_free(Groups *groups);

/* A copy of the spans sorted in that way, which leaves the ledger as it is. */
extern Groups ledger_group_spans(const Ledger *ledger);

/* Gives these spans to an account. */
extern void ledger_put_spans(Ledger *ledger, uint32_t owner, const Span *spans, size_t count);

/* Closes the accounts that have no spans.  The spans must be sorted by account. */
extern void ledger_close_empty(Ledger *ledger);

/* The order in which keys are stored: by kind, then integers by value and others by bytes. */
extern int key_compare(const Key *a, const Key *b);

#endif
