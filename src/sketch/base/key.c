#include "sketch/base/key.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

#define UUID_TEXT_LENGTH 36
#define MAX_INTEGER_DIGITS 19

/* Accepts only what printing the integer would give: no plus, no leading zero, no "-0". */
static bool
parse_integer(const char *text, size_t length, int64_t *integer)
{
	const bool negative = length > 0 && text[0] == '-';
	const char *const digits = text + negative;
	const size_t count = length - negative;
	uint64_t magnitude = 0;

	if (count == 0 || count > MAX_INTEGER_DIGITS || (digits[0] == '0' && length > 1))
		return false;
	for (size_t i = 0; i < count; i++)
	{
		const unsigned digit = (unsigned) (digits[i] - '0');

		if (digit > 9)
			return false;
		magnitude = magnitude * 10 + digit;
	}
	if (magnitude > (uint64_t) INT64_MAX + negative)
		return false;
	*integer = (int64_t) (negative ? 0 - magnitude : magnitude);
	return true;
}

/* Where the two digits of each byte stand in a uuid's text. */
static const uint8_t uuid_places[KEY_UUID_SIZE] = {0,  2,  4,  6,  9,  11, 14, 16,
												   19, 21, 24, 26, 28, 30, 32, 34};

/* One more than the value of a lower-case hex digit, and 0 for any other byte. */
static const uint8_t hex_successor[256] = {
	['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,
	['6'] = 7,  ['7'] = 8,  ['8'] = 9,  ['9'] = 10, ['a'] = 11, ['b'] = 12,
	['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16};

static bool
parse_uuid(const char *text, size_t length, uint8_t *uuid)
{
	unsigned all_digits = 0;

	if (length != UUID_TEXT_LENGTH || text[8] != '-' || text[13] != '-' || text[18] != '-' ||
		text[23] != '-')
		return false;
	for (size_t i = 0; i < KEY_UUID_SIZE; i++)
	{
		const unsigned high = hex_successor[(uint8_t) text[uuid_places[i]]] - 1U;
		const unsigned low = hex_successor[(uint8_t) text[uuid_places[i] + 1]] - 1U;

		all_digits |= high | low;
		uuid[i] = (uint8_t) (high << 4 | low);
	}
	return all_digits < 16;
}

Key
key_from_text(const char *text, size_t length)
{
	Key key = {.kind = KEY_INTEGER};

	if (parse_integer(text, length, &key.integer))
		return key;
	key.kind = KEY_UUID;
	if (parse_uuid(text, length, key.uuid))
		return key;
	return (Key){.kind = KEY_TEXT, .text = text, .length = length};
}

const char *
key_text(const Key *key, char buffer[KEY_PRINT_SIZE], size_t *length)
{
	static const char hex[] = "0123456789abcdef";

	if (key->kind == KEY_TEXT)
	{
		*length = key->length;
		return key->text;
	}
	if (key->kind == KEY_INTEGER)
	{
		*length = (size_t) snprintf(buffer, KEY_PRINT_SIZE, "%" PRId64, key->integer);
		return buffer;
	}
	memset(buffer, '-', UUID_TEXT_LENGTH);
	for (size_t i = 0; i < KEY_UUID_SIZE; i++)
	{
		buffer[uuid_places[i]] = hex[key->uuid[i] >> 4];
		buffer[uuid_places[i] + 1] = hex[key->uuid[i] & 15];
	}
	*length = UUID_TEXT_LENGTH;
	return buffer;
}

uint64_t
text_or_uuid_hash(const Key *key, uint64_t seed)
{
	if (key->kind == KEY_UUID)
		return hash_nonzero(
			XXH3_64bits_withSeed(key->uuid, KEY_UUID_SIZE, kind_seed(KEY_UUID, seed)));
	return hash_nonzero(
		XXH3_64bits_withSeed(key->text, key->length, kind_seed(KEY_TEXT, seed)));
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

	const size_t shorter = smaller(a->length, b->length);
	const int order = shorter == 0 ? 0 : memcmp(a->text, b->text, shorter);

	return order != 0 ? order : (a->length > b->length) - (a->length < b->length);
}
