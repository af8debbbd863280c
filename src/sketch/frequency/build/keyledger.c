#include "sketch/frequency/build/keyledger.h"

#define FIRST_ACCOUNTS 4

/* The spans in a cache line, and a little more. */
#define LOOK_AHEAD 3

void
ledger_free(Ledger *ledger)
{
	mem_free(ledger->accounts);
	keytable_free(&ledger->index);
	writer_free(&ledger->names);
	spans_free(&ledger->spans);
	*ledger = (Ledger){0};
}

static const uint8_t *
name_of(const Ledger *ledger, const Account *account)
{
	return account->length == 0 ? (const uint8_t *) "" : ledger->names.data + account->word;
}

Key
ledger_key(const Ledger *ledger, size_t owner)
{
	const Account *const account = &ledger->accounts[owner];
	Key key = {.kind = account->kind};

	if (key.kind == KEY_INTEGER)
		return (Key){.kind = KEY_INTEGER, .integer = (int64_t) account->word};
	if (key.kind == KEY_UUID)
		memcpy(key.uuid, name_of(ledger, account), KEY_UUID_SIZE);
	else
	{
		key.text = (const char *) name_of(ledger, account);
		key.length = account->length;
	}
	return key;
}

static inline bool
holds_key(const Ledger *ledger, size_t owner, const Key *key)
{
	const Account *const account = &ledger->accounts[owner];

	if (key->kind == KEY_INTEGER)
		return account->kind == KEY_INTEGER && account->word == (uint64_t) key->integer;

	const Key held = ledger_key(ledger, owner);

	return key_compare(&held, key) == 0;
}

static inline void
open_account(Ledger *ledger, const Key *key, uint64_t hash)
{
	Account account = {.hash = hash, .word = ledger->names.size, .kind = key->kind};

	if (key->kind == KEY_INTEGER)
		account.word = (uint64_t) key->integer;
	else
	{
		account.length = key->kind == KEY_UUID ? KEY_UUID_SIZE : (uint32_t) key->length;
		if (account.length > 0)
			write_bytes(&ledger->names,
						key->kind == KEY_UUID ? (const void *) key->uuid : key->text,
						account.length);
	}
	if (ledger->count == ledger->capacity)
	{
		ledger->capacity = ledger->capacity == 0 ? FIRST_ACCOUNTS : 2 * ledger->capacity;
		ledger->accounts = mem_resize(ledger->accounts, ledger->capacity * sizeof(Account));
	}
	ledger->accounts[ledger->count++] = account;
}

/* Where a key is indexed if another has taken its place. */
static uint64_t
next_place(uint64_t place)
{
	allow_cancel();
	return hash_nth(place, 1);
}

/* The number of the key's account, or else the next number, which the index now gives it. */
static inline uint32_t
index_key(Ledger *ledger, const Key *key, uint64_t hash)
{
	for (uint64_t place = hash;; place = next_place(place))
	{
		const size_t owner =
			(size_t) keytable_enter(&ledger->index, place, (int64_t) ledger->count)->value;

		if (owner == ledger->count || holds_key(ledger, owner, key))
			return (uint32_t) owner;
	}
}

uint32_t
ledger_enter(Ledger *ledger, const Key *key, uint64_t hash)
{
	if (ledger->index.slots == NULL)
		ledger->index = keytable_create(FIRST_ACCOUNTS);

	const uint32_t owner = index_key(ledger, key, hash);

	if (owner == ledger->count)
		open_account(ledger, key, hash);
	return owner;
}

uint32_t
ledger_visit_any(Ledger *ledger, const Key *key, uint64_t hash, size_t most_indexed)
{
	if (ledger->count < most_indexed)
		return ledger_enter(ledger, key, hash);

	const size_t owner = ledger_guess(ledger, hash);

	if (ledger->accounts[owner].hash == hash && holds_key(ledger, owner, key))
		return (uint32_t) owner;
	open_account(ledger, key, hash);
	ledger->guests++;
	return (uint32_t) (ledger->count - 1);
}

/* Accounts only move down, and their names stay where they are. */
void
ledger_settle_guests(Ledger *ledger, uint32_t *owners)
{
	const size_t end = ledger->count;

	ledger->count -= ledger->guests;
	ledger->guests = 0;
	for (size_t guest = ledger->count; guest < end; guest++)
	{
		allow_cancel_at(guest);
		if (owners[guest] == NO_OWNER)
			continue;

		const Key key = ledger_key(ledger, guest);
		const uint64_t later = ledger->accounts[smaller(guest + 8, end - 1)].hash;

		__builtin_prefetch(&ledger->index.slots[keytable_home(&ledger->index, later)]);
		owners[guest] = index_key(ledger, &key, ledger->accounts[guest].hash);
		if (owners[guest] == ledger->count)
			ledger->accounts[ledger->count++] = ledger->accounts[guest];
	}
}

uint32_t
ledger_open_hash(Ledger *ledger, const Key *key, uint64_t hash)
{
	const Key nameless = {.kind = KEY_TEXT, .text = ""};

	open_account(ledger, key->kind == KEY_INTEGER ? key : &nameless, hash);
	return (uint32_t) (ledger->count - 1);
}

Groups
ledger_group(const Ledger *ledger, const Batch *batch, Scratch *room)
{
	const Spans spans = ledger->spans;
	const Batch rows = batch == NULL ? (Batch){0} : *batch;
	size_t *const starts = mem_zalloc((ledger->count + 2) * sizeof(size_t));
	Span *const sorted =
		scratch_take(room, (spans.count + rows.count + LOOK_AHEAD) * sizeof(Span));

	for (size_t i = 0; i < spans.count; i++)
		starts[spans.items[i].owner + 2]++;
	for (size_t n = 0; n < rows.count; n++)
		starts[batch_row(&rows, n).owner + 2]++;
	for (size_t owner = 2; owner <= ledger->count; owner++)
		starts[owner] += starts[owner - 1];
	for (size_t i = 0; i < spans.count; i++)
	{
		sorted[starts[spans.items[i].owner + 1]++] = spans.items[i];
		allow_cancel_at(i);
	}
	for (size_t n = 0; n < rows.count; n++)
	{
		const Span row = batch_row(&rows, n);
		Span *const place = &sorted[starts[row.owner + 1]++];

		__builtin_prefetch(place + LOOK_AHEAD, 1);
		*place = row;
		allow_cancel_at(n);
	}
	return (Groups){.spans = sorted, .starts = starts};
}

void
ledger_put_spans(Ledger *ledger, uint32_t owner, const Span *spans, size_t count)
{
	spans_reserve(&ledger->spans, count);
	for (size_t i = 0; i < count; i++)
	{
		Span *const span = &ledger->spans.items[ledger->spans.count++];

		*span = spans[i];
		span->owner = owner;
	}
}

/* Moves an account, and its name, down to the next free place. */
static void
keep_account(Ledger *ledger, Account account)
{
	uint64_t place = account.hash;

	if (account.length > 0)
	{
		memmove(ledger->names.data + ledger->names.size, name_of(ledger, &account),
				account.length);
		account.word = ledger->names.size;
		ledger->names.size += account.length;
	}
	while (keytable_enter(&ledger->index, place, (int64_t) ledger->count)->value !=
		   (int64_t) ledger->count)
		place = next_place(place);
	ledger->accounts[ledger->count++] = account;
}

void
ledger_close_empty(Ledger *ledger)
{
	Span *const spans = ledger->spans.items;
	size_t owners = 0;
	size_t previous = SIZE_MAX;

	if (ledger->count == 0)
		return;
	for (size_t i = 0; i < ledger->spans.count; i++)
		owners += i == 0 || spans[i].owner != spans[i - 1].owner;
	keytable_free(&ledger->index);
	ledger->index = keytable_create(owners);
	ledger->count = 0;
	ledger->names.size = 0;
	for (size_t i = 0; i < ledger->spans.count; i++)
	{
		Span *const span = &spans[i];

		if (span->owner != previous)
			keep_account(ledger, ledger->accounts[span->owner]);
		previous = span->owner;
		span->owner = (uint32_t) (ledger->count - 1);
		allow_cancel_at(i);
	}
}
