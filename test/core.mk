# Builds the programs that link the core without a server.  The top Makefile runs this file
# from the root of the tree, once for each VARIANT; each has its own folder under build/.

VARIANT = native
OUT = build/$(VARIANT)

XXHASH_FLAGS := $(shell $(or $(PKG_CONFIG),pkg-config) --cflags libxxhash 2>/dev/null)
CORE_FLAGS = -std=gnu11 -g -Wall -Wextra -ffp-contract=off -Isrc -Itest/c -Ibench $(CPPFLAGS) \
	$(XXHASH_FLAGS)
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

ifeq ($(VARIANT),native)
CORE_FLAGS += -O2
else ifeq ($(VARIANT),sanitize)
CC = clang
CORE_FLAGS += -O2 $(SANITIZERS) -DSLOW_BUILD
else ifeq ($(VARIANT),fuzz)
CC = clang
CORE_FLAGS += -O2 $(SANITIZERS) -fsanitize=fuzzer-no-link
else ifeq ($(VARIANT),big-endian)
PROCESSOR = s390x
else ifeq ($(VARIANT),arm64)
PROCESSOR = aarch64
else
$(error unknown VARIANT "$(VARIANT)")
endif

ifneq ($(filter big-endian arm64,$(VARIANT)),)
CC = $(PROCESSOR)-linux-gnu-gcc
AR = $(PROCESSOR)-linux-gnu-ar
CORE_FLAGS += -O2 -static -DSLOW_BUILD
EMULATOR = qemu-$(PROCESSOR)
endif

objects_of = $(patsubst %.c,$(OUT)/%.o,$(sort $(1)))
CORE := $(call objects_of,$(shell find src/sketch -name '*.c') $(wildcard test/c/support/*.c))
REFERENCE := $(call objects_of,$(wildcard bench/reference/*.c))
TEST_PROGRAMS = $(PROGRAMS:%=$(OUT)/test/c/%)
FUZZ_PROGRAMS = $(PROGRAMS:%=$(OUT)/test/fuzz/%)

# Inputs for each fuzz target, and the seed of their mutations (0 draws one).
RUNS = 1000000
SEED = 0

.PHONY: check fuzz
.SECONDARY:

check: $(TEST_PROGRAMS)
	$(if $^,prove --jobs 2 --timer --exec '$(EMULATOR)' $^,@echo "No C test matches.")

fuzz: $(PROGRAMS:%=fuzz-%)
	$(if $^,,$(error no fuzz target matches))

# A target's corpus grows from run to run.  An input that fails is saved beside its log.
fuzz-%: $(OUT)/test/fuzz/%
	@mkdir -p $(OUT)/corpus/$*
	@$< -runs=$(RUNS) -seed=$(SEED) -max_len=2048 -timeout=20 -artifact_prefix=$(OUT)/$*- \
		$(addprefix -dict=,$(wildcard test/fuzz/$*.dict)) $(OUT)/corpus/$* 2>$(OUT)/$*.log || \
		{ grep -v '^#[0-9]' $(OUT)/$*.log | tail -n 80; exit 1; }
	@echo "fuzz $*: no fault. $$(grep '^Done' $(OUT)/$*.log)"

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	@echo "$(CC) $< ($(VARIANT))"
	@$(CC) $(CORE_FLAGS) -MMD -MP -c -o $@ $<

$(OUT)/reference.a: $(REFERENCE)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) rcs $@ $^

$(TEST_PROGRAMS): %: %.o $(CORE) $(OUT)/reference.a
	@$(CC) $(CORE_FLAGS) -o $@ $^ -lm

$(FUZZ_PROGRAMS): %: %.o $(CORE)
	@$(CC) $(CORE_FLAGS) -fsanitize=fuzzer -o $@ $^ -lm

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
