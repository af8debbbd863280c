/*
 * Keys and their hashes.
 *
 * A key is its canonical text in UTF-8.  Two kinds of text are held packed, so that the
 * commonest key types never have to be printed: a 64-bit integer in its shortest decimal
 * form, and a lower-case uuid.  The hashes are part of the format: see
 * docs/internals/format.md.
 */
#ifndef DCSW_KEY_H
#define DCSW_KEY_H

#include "sketch/base/bits.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#define KEY_UUID_SIZE 16

/* Room for the text of a packed key, and a terminator. */
#define KEY_PRINT_SIZE 40

/* The numbers are stored. */
typedef enum KeyKind
{
	KEY_TEXT = 0,
	KEY_INTEGER = 1,
	KEY_UUID = 2,
} KeyKind;

typedef struct Key
{
	KeyKind kind;
	union
	{
		int64_t integer;
		uint8_t uuid[KEY_UUID_SIZE];
		struct
		{
			const char *text; /* borrowed, and not terminated */
			size_t length;
		};
	};
} Key;

/* The key that has this canonical text, packed if it can be. */
extern Key key_from_text(const char *text, size_t length);

/* The canonical text of `key`: its own, or printed into `buffer`.  Not terminated. */
extern const char *key_text(const Key *key, char buffer[KEY_PRINT_SIZE], size_t *length);

/* Hash tables mark a free slot with 0, so no key has that hash. */
static inline uint64_t
hash_nonzero(uint64_t hash)
{
	return hash + (hash == 0);
}

/* The order in which keys are stored: by kind, then integers by value and others by bytes. */
extern int key_compare(const Key *a, const Key *b);

/* Each kind of key hashes under a seed of its own. */
static inline uint64_t
kind_seed(KeyKind kind, uint64_t seed)
{
	return seed ^ ((uint64_t) kind * GOLDEN_GAMMA);
}

/* key_hash() of a KEY_INTEGER. */
static inline __attribute__((always_inline, flatten)) uint64_t
integer_hash(int64_t integer, uint64_t seed)
{
	uint8_t bytes[8];

	store_le64(bytes, (uint64_t) integer);
	return hash_nonzero(
		XXH3_64bits_withSeed(bytes, sizeof bytes, kind_seed(KEY_INTEGER, seed)));
}

/* key_hash() of a KEY_TEXT or a KEY_UUID. */
extern uint64_t text_or_uuid_hash(const Key *key, uint64_t seed);

static inline uint64_t
key_hash(const Key *key, uint64_t seed)
{
	return key->kind == KEY_INTEGER ? integer_hash(key->integer, seed)
									: text_or_uuid_hash(key, seed);
}

/* The `n`th of a key's independent hashes: its own for 0, then SplitMix64's outputs. */
static inline uint64_t
hash_nth(uint64_t hash, uint64_t n)
{
	return n == 0 ? hash : hash_nonzero(mix64(hash + n * GOLDEN_GAMMA));
}

#endif
