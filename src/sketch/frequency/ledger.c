#include "ledger.h"

#define FIRST_ACCOUNTS 4

void
ledger_free(Ledger *ledger)
{
	mem_free(ledger->accounts);
	keytable_free(&ledger->index);
	writer_free(&ledger->names);
	spans_free(&ledger->spans);
	*ledger = (Ledger){0};
}

int
key_compare(const Key *a, const Key *b)
{
	if (a->kind != b->kind)
		return a->kind < b->kind ? -1 : 1;
	if (a->kind == KEY_INTEGER)
		return (a->integer > b->integer) - (a->integer < b->integer);
	if (a->kind == KEY_UUID)
		return memcmp(a->uuid, b->uuid, KEY_UUID_SIZE);

	const size_t shorter = a->length < b->length ? a->length : b->length;
	const int order = shorter == 0 ? 0 : memcmp(a->text, b->text, shorter);

	return order != 0 ? order : (a->length > b->length) - (a->length < b->length);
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
		key.integer = (int64_t) account->word;
	else if (key.kind == KEY_UUID)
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

static void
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
	return hash_nth(place, 1);
}

uint32_t
ledger_enter(Ledger *ledger, const Key *key, uint64_t hash)
{
	if (ledger->index.slots == NULL)
		ledger->index = keytable_create(FIRST_ACCOUNTS);
	for (uint64_t place = hash;; place = next_place(place))
	{
		const size_t owner =
			(size_t) keytable_enter(&ledger->index, place, (int64_t) ledger->count)->value;

		if (owner == ledger->count)
			open_account(ledger, key, hash);
		else if (!holds_key(ledger, owner, key))
			continue;
		return (uint32_t) owner;
	}
}

uint32_t
ledger_enter_hash(Ledger *ledger, uint64_t hash)
{
	const Key stand_in = {.kind = KEY_INTEGER, .integer = (int64_t) hash};

	return ledger_enter(ledger, &stand_in, hash);
}

Groups
ledger_group_spans(const Ledger *ledger)
{
	const Spans *const spans = &ledger->spans;
	const Groups groups = {.spans = mem_alloc(spans->count * sizeof(Span)),
						   .starts = mem_zalloc((ledger->count + 2) * sizeof(size_t))};

	for (size_t i = 0; i < spans->count; i++)
		groups.starts[spans->items[i].owner + 2]++;
	for (size_t owner = 2; owner <= ledger->count; owner++)
		groups.starts[owner] += groups.starts[owner - 1];
	for (size_t i = 0; i < spans->count; i++)
	{
		groups.spans[groups.starts[spans->items[i].owner + 1]++] = spans->items[i];
		allow_cancel_at(i);
	}
	return groups;
}

Groups
ledger_take_spans(Ledger *ledger)
{
	const Groups groups = ledger_group_spans(ledger);

	ledger->spans.count = 0;
	return groups;
}

void
groups_free(Groups *groups)
{
	mem_free(groups->spans);
	mem_free(groups->starts);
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
	size_t previous = SIZE_MAX;

	if (ledger->count == 0)
		return;
	memset(ledger->index.slots, 0, ledger->index.capacity * sizeof(KeySlot));
	ledger->index.count = 0;
	ledger->count = 0;
	ledger->names.size = 0;
	for (size_t i = 0; i < ledger->spans.count; i++)
	{
		Span *const span = &ledger->spans.items[i];

		if (span->owner != previous)
			keep_account(ledger, ledger->accounts[span->owner]);
		previous = span->owner;
		span->owner = (uint32_t) (ledger->count - 1);
		allow_cancel_at(i);
	}
}
