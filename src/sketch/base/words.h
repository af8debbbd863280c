/*
 * Words of users' text, handled without regard to any locale.
 */
#ifndef DCSW_WORDS_H
#define DCSW_WORDS_H

#include "sketch/base/runtime.h"

/* Borrowed, and not terminated. */
typedef struct Word
{
	const char *text;
	size_t length;
} Word;

/* White space and commas separate words. */
extern bool is_separator(char c);

/* Takes the next word off the front of `rest`: "=", or a run without one.  Empty at the end. */
extern Word word_next(Word *rest);

/* Whether the word is `name`, which is in lower case, in any case. */
extern bool word_is(Word word, const char *name);

/* The start of the word in printable ASCII, for a message, in a new block. */
extern char *word_shown(Word word);

#endif
