/*
 * A ledger keeps an account for each key, and the spans that belong to the accounts.
 *
 * Keys are told apart by their bytes, so two that share a hash never share a count.
 * Accounts are numbered in the order in which they were opened.
 *
 * Most keys of a long stream are soon shed, and indexing them would be most of the work.  So
 * a row may get a "guest" account, which is not indexed.  A key can have many of those.
 */
#ifndef DCSW_FREQUENCY_LEDGER_H
#define DCSW_FREQUENCY_LEDGER_H

#include "batch.h"
#include "sketch/bytes.h"
#include "sketch/key.h"
#include "sketch/keytable.h"

#define NO_OWNER UINT32_MAX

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
	size_t guests; /* the last so many accounts */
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

/* The number of the key's account, opened if need be.  Copies the key.  There are no guests. */
extern uint32_t ledger_enter(Ledger *ledger, const Key *key, uint64_t hash);

/* The same, but once `most_indexed` accounts are open, a new one is a guest's. */
extern uint32_t ledger_visit(Ledger *ledger, const Key *key, uint64_t hash,
							 size_t most_indexed);

/*
 * Closes all guests' accounts.  `owners` has an item for each account.  A guest whose item is
 * not NO_OWNER gets its key's own account, and the item becomes the number of that.
 */
extern void ledger_settle_guests(Ledger *ledger, uint32_t *owners);

/*
 * ledger_enter() in a ledger that tells keys apart by their hashes alone.  Of the key it keeps
 * only an integer: any other is held as the empty text.
 */
extern uint32_t ledger_enter_hash(Ledger *ledger, const Key *key, uint64_t hash);

/* Valid until the ledger changes. */
extern Key ledger_key(const Ledger *ledger, size_t owner);

/*
 * A copy of the spans, sorted by account but otherwise in their order.  Unless `batch` is
 * NULL, its rows follow them, each in the account that `owners` has for the row's own.
 */
extern Groups ledger_group(const Ledger *ledger, const Batch *batch, const uint32_t *owners);
extern void groups_free(Groups *groups);

/* Gives these spans to an account. */
extern void ledger_put_spans(Ledger *ledger, uint32_t owner, const Span *spans, size_t count);

/* Closes the accounts that have no spans.  The spans must be sorted by account. */
extern void ledger_close_empty(Ledger *ledger);

#endif
