# Builds bench/programs/NAME.c, linked like the C tests.  Run from the root of the tree.

include test/core.mk

$(patsubst %.c,$(OUT)/%,$(wildcard bench/programs/*.c)): %: %.o $(CORE) $(OUT)/reference.a
	@$(CC) $(CORE_FLAGS) -o $@ $^ -lm
