/*
 * A ledger keeps an account for each key, and the spans that belong to the accounts.
 *
 * Keys are told apart by their bytes, so two that share a hash never share a count.
 * Accounts are numbered in the order in which they were opened.
 *
 * Most keys of a long stream are soon shed, and indexing them would be most of the work.  So
 * a row may get a "guest" account, which is not indexed.  A key can have many of those.
 */
#ifndef DCSW_FREQUENCY_KEYLEDGER_H
#define DCSW_FREQUENCY_KEYLEDGER_H

#include "sketch/base/bytes.h"
#include "sketch/base/key.h"
#include "sketch/base/keytable.h"
#include "sketch/frequency/build/rowbatch.h"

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

/* For ledger_visit() alone. */
extern uint32_t ledger_visit_any(Ledger *ledger, const Key *key, uint64_t hash,
								 size_t most_indexed);

/*
 * Closes all guests' accounts.  `owners` has an item for each account.  A guest whose item is
 * not NO_OWNER gets its key's own account, and the item becomes the number of that.
 */
extern void ledger_settle_guests(Ledger *ledger, uint32_t *owners);

/*
 * Opens an account that is not indexed, in a ledger that tells keys apart by their hashes
 * alone. Of the key it keeps only an integer: any other is held as the empty text.
 */
extern uint32_t ledger_open_hash(Ledger *ledger, const Key *key, uint64_t hash);

/* Valid until the ledger changes. */
extern Key ledger_key(const Ledger *ledger, size_t owner);

/*
 * A copy of the spans, and then of the batch's rows unless that is NULL, sorted by account but
 * otherwise in their order.  The copy is in `room`; the caller frees `starts`.
 */
extern Groups ledger_group(const Ledger *ledger, const Batch *batch, Scratch *room);

/* Gives these spans to an account. */
extern void ledger_put_spans(Ledger *ledger, uint32_t owner, const Span *spans, size_t count);

/* Closes the accounts that have no spans.  The spans must be sorted by account. */
extern void ledger_close_empty(Ledger *ledger);

/* batch_row(), in a loop that reads each row's account: it sends for a later one. */
static inline Span
ledger_row(const Ledger *ledger, const Batch *batch, size_t n)
{
	const size_t later = smaller(n + 32, batch->count - 1);

	__builtin_prefetch(&ledger->accounts[batch_row(batch, later).owner]);
	return batch_row(batch, n);
}

/* Some account, which is nearly always that of this hash if it has one.  Does not branch. */
static inline size_t
ledger_guess(const Ledger *ledger, uint64_t hash)
{
	const KeyTable *const index = &ledger->index;
	const size_t home = keytable_home(index, hash);
	const size_t at = (home + (index->slots[home].hash != hash)) & (index->capacity - 1);

	return (size_t) index->slots[at].value & (0 - (size_t) (index->slots[at].hash == hash));
}

/*
 * ledger_enter(), until `most_indexed` accounts are open.  From then on, a key that
 * ledger_guess() misses gets a guest's account.  Nothing can predict which keys those are, so
 * for an integer one is made ready in any case.
 */
static inline uint32_t
ledger_visit(Ledger *ledger, const Key *key, uint64_t hash, size_t most_indexed)
{
	const size_t next = ledger->count;

	if (key->kind != KEY_INTEGER || next < most_indexed || next == ledger->capacity)
		return ledger_visit_any(ledger, key, hash, most_indexed);

	const size_t owner = ledger_guess(ledger, hash);
	const Account *const guess = &ledger->accounts[owner];
	const size_t is_guest =
		(guess->kind != KEY_INTEGER) | (guess->word != (uint64_t) key->integer);

	ledger->accounts[next] =
		(Account){.hash = hash, .word = (uint64_t) key->integer, .kind = KEY_INTEGER};
	ledger->count += is_guest;
	ledger->guests += is_guest;
	return (uint32_t) (owner + is_guest * (next - owner));
}

#endif
