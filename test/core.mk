# Builds the programs that link the core without a server.  The top Makefile runs this file
# from the root of the tree, once for each VARIANT; each has its own folder under build/.

VARIANT = native
OUT = build/$(VARIANT)

CORE_FLAGS = -std=gnu11 -g -Wall -Wextra -ffp-contract=off -Isrc -Itest/c -Ibench
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

ifeq ($(VARIANT),native)
CORE_FLAGS += -O2
else ifeq ($(VARIANT),sanitize)
CC = clang
CORE_FLAGS += -O2 $(SANITIZERS)
else
$(error unknown VARIANT "$(VARIANT)")
endif

objects_of = $(patsubst %.c,$(OUT)/%.o,$(sort $(1)))
CORE := $(call objects_of,$(shell find src/sketch -name '*.c') $(wildcard test/c/support/*.c))
REFERENCE := $(call objects_of,$(wildcard bench/reference/*.c))
TEST_PROGRAMS = $(PROGRAMS:%=$(OUT)/test/c/%)

.PHONY: check
.SECONDARY:

check: $(TEST_PROGRAMS)
	$(if $^,prove --jobs 2 --timer --exec '$(EMULATOR)' $^,@echo "No C test matches.")

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	@echo "$(CC) $< ($(VARIANT))"
	@$(CC) $(CORE_FLAGS) -MMD -MP -c -o $@ $<

$(OUT)/reference.a: $(REFERENCE)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) rcs $@ $^

$(TEST_PROGRAMS): %: %.o $(CORE) $(OUT)/reference.a
	@$(CC) $(CORE_FLAGS) -o $@ $^ -lm

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
