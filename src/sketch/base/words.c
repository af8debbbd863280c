#include "sketch/base/words.h"

#include <string.h>

#define MAX_SHOWN 40

bool
is_separator(char c)
{
	return c == ' ' || c == ',' || (c >= '\t' && c <= '\r');
}

Word
word_next(Word *rest)
{
	const char *const end = rest->text + rest->length;
	const char *start = rest->text;

	while (start < end && is_separator(*start))
		start++;

	const char *stop = start;

	while (stop < end && !is_separator(*stop) && *stop != '=')
		stop++;
	if (stop == start && stop < end)
		stop++;
	*rest = (Word){.text = stop, .length = (size_t) (end - stop)};
	return (Word){.text = start, .length = (size_t) (stop - start)};
}

bool
word_is(Word word, const char *name)
{
	if (word.length != strlen(name))
		return false;
	for (size_t i = 0; i < word.length; i++)
	{
		const char c = word.text[i];

		if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != name[i])
			return false;
	}
	return true;
}

char *
word_shown(Word word)
{
	const bool is_cut = word.length > MAX_SHOWN;
	char *const shown = formatted("%.*s%s", is_cut ? MAX_SHOWN : (int) word.length, word.text,
								  is_cut ? "..." : "");

	for (char *c = shown; *c != '\0'; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	return shown;
}
